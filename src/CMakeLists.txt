find_package(CLI11 REQUIRED)
find_package(nlohmann_json REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS */*.cpp)
list(FILTER sources EXCLUDE REGEX "/api/c_main\\.cpp$")
set_source_files_properties(platform/side_stack.cpp PROPERTIES COMPILE_OPTIONS -fno-sanitize=all)
add_library(twcore STATIC ${sources})
add_library(twcore::twcore ALIAS twcore)
set_target_properties(twcore PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_compile_features(twcore PUBLIC cxx_std_20)
target_compile_definitions(twcore PRIVATE TWCORE_VERSION="${PROJECT_VERSION}")
# A fused multiply-add rounds differently, and compilers place them differently in each build.
# Without clash protection a large frame could step over a stack's guard.
target_compile_options(twcore PUBLIC -ffp-contract=off -fstack-clash-protection PRIVATE -fno-semantic-interposition)
target_include_directories(twcore
  PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
         $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>
  PRIVATE . ../kmod)
target_link_libraries(twcore PRIVATE Threads::Threads fmt::fmt hwloc numa boost_context m
  $<BUILD_INTERFACE:CLI11::CLI11> $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)

if(TWCORE_MPI)
  find_package(MPI COMPONENTS C)
endif()
if(TWCORE_MPI AND MPI_C_FOUND)
  set_source_files_properties(cluster/mpi_team.cpp PROPERTIES COMPILE_DEFINITIONS TWCORE_HAS_MPI)
  target_include_directories(twcore SYSTEM PRIVATE ${MPI_C_INCLUDE_DIRS})
  target_link_libraries(twcore PRIVATE ${MPI_C_LIBRARIES})
endif()

# memory/libc_wrappers.cpp and lp/containment.cpp define these. Asking for one by name links it whatever the link order.
set(wrapped malloc calloc realloc reallocarray free aligned_alloc memalign posix_memalign strdup
    strndup asprintf vasprintf __asprintf_chk __vasprintf_chk
    __cxa_guard_acquire __cxa_guard_release __cxa_guard_abort __assert_fail exit)
list(JOIN wrapped ",--wrap=" wrapped)
target_link_options(twcore INTERFACE "-Wl,--undefined=__wrap_malloc,--undefined=__wrap_exit,--wrap=${wrapped}")

add_library(twcore_c STATIC api/c_main.cpp)
add_library(twcore::c ALIAS twcore_c)
set_target_properties(twcore_c PROPERTIES EXPORT_NAME c)
target_link_libraries(twcore_c PUBLIC twcore)

add_library(twcore_rootsim3 INTERFACE)
add_library(twcore::rootsim3 ALIAS twcore_rootsim3)
set_target_properties(twcore_rootsim3 PROPERTIES EXPORT_NAME rootsim3)
target_include_directories(twcore_rootsim3 INTERFACE
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include/twcore/rootsim3>
  $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}/twcore/rootsim3>)
target_link_libraries(twcore_rootsim3 INTERFACE twcore)
