# Each workload, on twcore and on the baseline. The baseline gets the compiler's best effort.
foreach(name hold cells hotspot ledger)
  twcore_add_model(${name}-twcore API rootsim3 SOURCES workloads/${name}.c)

  add_executable(${name}-baseline workloads/${name}.c workloads/baseline/baseline.c)
  target_include_directories(${name}-baseline PRIVATE workloads/baseline)
  target_compile_options(${name}-baseline PRIVATE -ffp-contract=off)
  target_link_libraries(${name}-baseline PRIVATE m)
  set_target_properties(${name}-baseline PROPERTIES INTERPROCEDURAL_OPTIMIZATION_RELEASE ON)
endforeach()

twcore_add_model(hard-shapes-twcore API rootsim3 SOURCES hard_shapes.c)
twcore_add_model(hold-cxx-twcore SOURCES hold.cpp)
target_link_libraries(hold-cxx-twcore PRIVATE fmt::fmt)

add_executable(tracking-bench tracking.cpp)
target_include_directories(tracking-bench PRIVATE ../src)
target_link_libraries(tracking-bench PRIVATE twcore::twcore)

# enlarge(<name> [<text> <replacement>]...): an application at a size for many cores, where its
# source fixes the size.
function(enlarge name)
  set(original ${CMAKE_CURRENT_SOURCE_DIR}/applications/${name}.cpp)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${original})
  file(READ ${original} code)
  while(ARGN)
    list(POP_FRONT ARGN text replacement)
    string(FIND "${code}" "${text}" found)
    if(found EQUAL -1)
      message(FATAL_ERROR "${original} does not have '${text}'")
    endif()
    string(REPLACE "${text}" "${replacement}" code "${code}")
  endwhile()
  file(CONFIGURE OUTPUT large-${name}.cpp CONTENT "${code}" @ONLY)
  twcore_add_model(large-${name}-twcore SOURCES ${CMAKE_CURRENT_BINARY_DIR}/large-${name}.cpp)
  target_include_directories(large-${name}-twcore PRIVATE applications)
  target_compile_options(large-${name}-twcore PRIVATE -Wno-missing-field-initializers)
endfunction()

if(TWCORE_BUILD_BENCH)
  enlarge(fattree "K = 16" "K = 48")
  # Operands of 192 bits repeat the random 64. Nothing holds their product, so it is not checked.
  enlarge(circuit "kBits = 64, kPeriod = 1000" "kBits = 192, kPeriod = 3000" ">> i &" ">> i % 64 &"
                  "<< signal.pin" "<< signal.pin % 128" "if (bench->product !=" "if (false && bench->product !=")
endif()

# Each application, on twcore and on the loop that a researcher would otherwise write. Those in
# applications/ stay as they were published, warnings and all.
foreach(source applications/fattree applications/circuit applications/epidemic applications/roads
               unsteady/lattice unsteady/service unsteady/spikes)
  cmake_path(GET source FILENAME name)
  twcore_add_model(${name}-twcore SOURCES ${source}.cpp)
  add_executable(${name}-plain ${source}.cpp)
  target_compile_definitions(${name}-plain PRIVATE PLAIN)
  target_compile_features(${name}-plain PRIVATE cxx_std_20)
  target_compile_options(${name}-plain PRIVATE -ffp-contract=off)
  foreach(target ${name}-twcore ${name}-plain)
    target_compile_options(${target} PRIVATE -Wno-missing-field-initializers)
  endforeach()
endforeach()

if(TWCORE_BUILD_BENCH)
  foreach(form processes customers events)
    string(TOUPPER AS_${form} macro)
    twcore_add_model(queues-as-${form} SOURCES processes/queues.cpp)
    target_compile_definitions(queues-as-${form} PRIVATE ${macro})
  endforeach()
  twcore_add_model(crowd SOURCES processes/crowd.cpp)
  find_package(cereal CONFIG REQUIRED)
  twcore_add_model(saving-bench SOURCES saving.cpp)
  target_link_libraries(saving-bench PRIVATE cereal::cereal)
endif()
