# These programs run only inside tools/guest's machine, where the kernel module is loaded.
add_executable(twcore-guest-tests
  lifetime.cpp paging.cpp refusals.cpp registers.cpp rounds.cpp tracking.cpp)
target_include_directories(twcore-guest-tests PRIVATE ${PROJECT_SOURCE_DIR}/tests
                           ${PROJECT_SOURCE_DIR}/src ${PROJECT_SOURCE_DIR}/kmod)
target_link_libraries(twcore-guest-tests PRIVATE twcore::twcore GTest::gmock_main)
set_target_properties(twcore-guest-tests PROPERTIES UNITY_BUILD ON)

twcore_add_model(twcore-guest-engine-tests SOURCES engine.cpp)
target_include_directories(twcore-guest-engine-tests PRIVATE ..)
target_link_libraries(twcore-guest-engine-tests PRIVATE GTest::gmock_main twcore::numa)

target_compile_options(twcore-guest-tests PRIVATE -O1)
target_compile_options(twcore-guest-engine-tests PRIVATE -O1)

# guest_test(SCRIPT KERNEL [OPTIONS ...] [PROGRAMS ...]) runs SCRIPT.sh under tools/guest.
function(guest_test script kernel)
  cmake_parse_arguments(PARSE_ARGV 2 arg "" "" "OPTIONS;PROGRAMS")
  list(TRANSFORM arg_PROGRAMS REPLACE ".+" "$<TARGET_FILE:\\0>")
  add_test(NAME guest.${script}.${kernel}
    COMMAND ${PROJECT_SOURCE_DIR}/tools/guest --kernel ${kernel} --timeout 600 ${arg_OPTIONS}
            ${CMAKE_CURRENT_SOURCE_DIR}/${script}.sh ${arg_PROGRAMS})
  set(label guest)
  if(NOT kernel STREQUAL "6.12")
    set(label other-kernels)  # for tools/test platforms
  endif()
  set_tests_properties(guest.${script}.${kernel} PROPERTIES TIMEOUT 900 LABELS ${label} RUN_SERIAL ON)
endfunction()

# Poisoned slabs and full preemption make the module's own mistakes show.
set(strict --append "slub_debug=FZP,kmalloc-* preempt=full numa_balancing=disable")
# Page-table isolation changes how the TLB is flushed, so each kernel takes one setting.
set(kernels 6.1 6.12 newest)
set(isolations on off on)
foreach(kernel isolation IN ZIP_LISTS kernels isolations)
  set(common --module --append pti=${isolation})
  guest_test(module ${kernel} OPTIONS ${common} ${strict} --driver brd PROGRAMS twcore-guest-tests)
  guest_test(patching ${kernel} OPTIONS ${common} ${strict} --take-turns
             PROGRAMS twcore-guest-tests tracking-bench)
  guest_test(engine ${kernel} OPTIONS ${common}
             PROGRAMS twcore-guest-engine-tests twcore-phold twcore-pcs twcore-tbc)
endforeach()
foreach(kernel 6.1 6.12)
  guest_test(guard ${kernel})
  set_tests_properties(guest.guard.${kernel} PROPERTIES PASS_REGULAR_EXPRESSION "needs --take-turns")
endforeach()
