# These programs run only inside tools/guest's machine, where the kernel module is loaded.
add_executable(twcore-guest-tests
  lifetime.cpp paging.cpp refusals.cpp registers.cpp rounds.cpp tracking.cpp)
target_include_directories(twcore-guest-tests PRIVATE ${PROJECT_SOURCE_DIR}/tests
                           ${PROJECT_SOURCE_DIR}/src ${PROJECT_SOURCE_DIR}/kmod)
target_link_libraries(twcore-guest-tests PRIVATE twcore::twcore GTest::gmock_main)
set_target_properties(twcore-guest-tests PROPERTIES UNITY_BUILD ON)

twcore_add_model(twcore-guest-engine-tests SOURCES engine.cpp)
target_include_directories(twcore-guest-engine-tests PRIVATE ..)
target_link_libraries(twcore-guest-engine-tests PRIVATE GTest::gmock_main numa)

target_compile_options(twcore-guest-tests PRIVATE -O1)
target_compile_options(twcore-guest-engine-tests PRIVATE -O1)

# Page-table isolation changes how the TLB is flushed, so each kernel takes one setting.
# Poisoned slabs and full preemption make the module's own mistakes show.
set(kernels 6.1 6.12)
set(isolations on off)
foreach(kernel isolation IN ZIP_LISTS kernels isolations)
  add_test(NAME guest.module.${kernel}
    COMMAND ${PROJECT_SOURCE_DIR}/tools/guest --kernel ${kernel} --append pti=${isolation}
            --append "slub_debug=FZP,kmalloc-* preempt=full"
            --module --driver brd --timeout 300 ${CMAKE_CURRENT_SOURCE_DIR}/module.sh
            $<TARGET_FILE:twcore-guest-tests> $<TARGET_FILE:tracking-bench>)
  add_test(NAME guest.engine.${kernel}
    COMMAND ${PROJECT_SOURCE_DIR}/tools/guest --kernel ${kernel} --append pti=${isolation}
            --module --timeout 300 ${CMAKE_CURRENT_SOURCE_DIR}/engine.sh
            $<TARGET_FILE:twcore-guest-engine-tests> $<TARGET_FILE:twcore-phold>
            $<TARGET_FILE:twcore-pcs> $<TARGET_FILE:twcore-tbc>)
  set_tests_properties(guest.module.${kernel} guest.engine.${kernel}
                       PROPERTIES TIMEOUT 900 LABELS guest RUN_SERIAL ON)
endforeach()
