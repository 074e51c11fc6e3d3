find_package(GTest REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(Python3 REQUIRED COMPONENTS Interpreter)
include(GoogleTest)

if(TWCORE_SIMULATE_CORES)
  add_subdirectory(cores)
  return()
endif()

file(GLOB sources CONFIGURE_DEPENDS */*_test.cpp support/*.cpp support/*.c)
list(FILTER sources EXCLUDE REGEX "/cores/[^/]*$")
twcore_add_model(twcore-tests SOURCES ${sources})
target_include_directories(twcore-tests PRIVATE . ../src ../models)
target_link_libraries(twcore-tests PRIVATE GTest::gmock_main
                                           nlohmann_json::nlohmann_json)
# Both save compile time. tests/programs/probes_test.py covers the other levels.
target_compile_options(twcore-tests PRIVATE -O1)
set_target_properties(twcore-tests PROPERTIES UNITY_BUILD ON
                                              UNITY_BUILD_BATCH_SIZE 10)

twcore_add_model(random-model SOURCES programs/random_main.cpp support/random_model.cpp)
target_include_directories(random-model PRIVATE .)
twcore_add_model(twcore-stress SOURCES programs/stress.cpp support/random_model.cpp)
target_include_directories(twcore-stress PRIVATE .)
twcore_add_model(own-allocator SOURCES programs/own_allocator.cpp)
twcore_add_model(shapes SOURCES programs/shapes.cpp)
find_package(GSL REQUIRED)
twcore_add_model(outside SOURCES programs/outside.cpp)
target_link_libraries(outside PRIVATE GSL::gsl)
find_package(Eigen3 REQUIRED NO_MODULE)
twcore_add_model(libraries SOURCES programs/libraries.cpp)
target_link_libraries(libraries PRIVATE Eigen3::Eigen)
target_compile_options(libraries PRIVATE -O0)  # saves compile time
add_library(loadable MODULE programs/loadable.cpp)
target_link_libraries(loadable PRIVATE twcore::twcore)
set_target_properties(loadable PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
find_package(MPI COMPONENTS C)
if(TWCORE_MPI AND MPI_C_FOUND)
  twcore_add_model(mpi-host SOURCES programs/mpi_host.cpp)
  target_link_libraries(mpi-host PRIVATE MPI::MPI_C)
endif()
twcore_add_model(use-couriers API use SOURCES programs/use_couriers.c)
twcore_add_model(use-survey API use SOURCES programs/use_survey.c)
twcore_add_model(staged API rootsim3 SOURCES programs/staged.c)
add_executable(forbid programs/forbid.c)
include(programs/planted.cmake)

gtest_discover_tests(twcore-tests DISCOVERY_TIMEOUT 60 PROPERTIES TIMEOUT 300 LABELS library)

# The programs, run as a user would run them.
file(GLOB scripts CONFIGURE_DEPENDS programs/*_test.py)
foreach(script ${scripts})
  cmake_path(GET script STEM name)
  add_test(NAME programs.${name} COMMAND Python3::Interpreter -B ${script} -v)
  set_tests_properties(programs.${name} PROPERTIES
    ENVIRONMENT "BUILD_DIR=${PROJECT_BINARY_DIR}" TIMEOUT 600 LABELS programs)
endforeach()
if(TARGET mpi-host)
  set_tests_properties(programs.ranks_test PROPERTIES LABELS "programs;ranks")  # also for sanitizers
endif()
if(TWCORE_ASSERTIONS OR TWCORE_SANITIZE)
  add_test(NAME stress COMMAND twcore-stress 201 9)
  set_tests_properties(stress PROPERTIES TIMEOUT 300 LABELS stress)
endif()

if(CMAKE_SYSTEM_PROCESSOR STREQUAL "x86_64")
  add_subdirectory(guest)
endif()
