# Each workload, on twcore and on the baseline. The baseline gets the compiler's best effort.
foreach(name hold cells hotspot ledger)
  twcore_add_model(${name}-twcore API rootsim3 SOURCES workloads/${name}.c)

  add_executable(${name}-baseline workloads/${name}.c workloads/baseline/baseline.c)
  target_include_directories(${name}-baseline PRIVATE workloads/baseline)
  target_compile_options(${name}-baseline PRIVATE -ffp-contract=off)
  target_link_libraries(${name}-baseline PRIVATE m)
  set_target_properties(${name}-baseline PROPERTIES INTERPROCEDURAL_OPTIMIZATION_RELEASE ON)
endforeach()

twcore_add_model(sweep-twcore API rootsim3 SOURCES sweep.c)
twcore_add_model(hold-cxx-twcore SOURCES hold.cpp)
target_link_libraries(hold-cxx-twcore PRIVATE fmt::fmt)

add_executable(tracking-bench tracking.cpp)
target_include_directories(tracking-bench PRIVATE ../src)
target_link_libraries(tracking-bench PRIVATE twcore::twcore)

# Each application, on twcore and on the loop that a researcher would otherwise write. Those in
# applications/ stay as they were published, warnings and all.
foreach(source applications/fattree applications/circuit applications/epidemic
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
