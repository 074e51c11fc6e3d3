find_package(CLI11 REQUIRED)
find_package(nlohmann_json REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
if(NOT TWCORE_SIMULATE_CORES)
  list(FILTER sources EXCLUDE REGEX /platform/simulated/)
endif()
list(FILTER sources EXCLUDE REGEX "/(c_main|use_main|use_random|use_topology)\\.cpp$")
set_source_files_properties(platform/signals/side_stack.cpp PROPERTIES COMPILE_OPTIONS -fno-sanitize=all)
# Switching stacks does not switch a shadow stack, so no program may be marked as fit for one.
if(CMAKE_SYSTEM_PROCESSOR STREQUAL "x86_64")
  set_property(SOURCE platform/signals/side_stack.cpp APPEND PROPERTY COMPILE_OPTIONS -fcf-protection=none)
endif()
add_library(twcore STATIC ${sources})
add_library(twcore::twcore ALIAS twcore)
set_target_properties(twcore PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_compile_features(twcore PUBLIC cxx_std_20)
target_compile_definitions(twcore PRIVATE TWCORE_VERSION="${PROJECT_VERSION}")
# A fused multiply-add rounds differently, and compilers place them differently in each build.
# Without clash protection a large frame could step over a stack's guard.
target_compile_options(twcore PUBLIC -ffp-contract=off -fstack-clash-protection PRIVATE -fno-semantic-interposition -fno-fast-math)
target_compile_options(twcore PRIVATE ${TWCORE_ROUTED_NEW})
if(CMAKE_CXX_COMPILER_ID MATCHES "Clang" AND CMAKE_SYSTEM_PROCESSOR STREQUAL "x86_64")
  # The host may have turned traps on, and Clang would compute ahead of the test that guards one.
  target_compile_options(twcore PRIVATE -ffp-exception-behavior=maytrap)
endif()
target_include_directories(twcore
  PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
         $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>
         $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include/twcore/detail/libstdcxx>
         $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}/twcore/detail/libstdcxx>
  PRIVATE . ../kmod)
target_link_libraries(twcore PRIVATE
  Threads::Threads fmt::fmt twcore::hwloc twcore::numa Boost::context ${CMAKE_DL_LIBS} m
  $<BUILD_INTERFACE:CLI11::CLI11> $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)

# Headers take most of the compile time, so files are compiled in groups. A program links a group
# whole, which is why each C front end, with its global names, stays apart.
function(compile_together group pattern)
  list(FILTER sources INCLUDE REGEX "/src/(${pattern})([a-z_]+/)?[^/]*$")
  set_source_files_properties(${sources} PROPERTIES UNITY_GROUP ${group})
endfunction()
set_target_properties(twcore PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
compile_together(base "platform/|memory/")
compile_together(checkpoint "tracking/|checkpoint/|checkpoint_modes/")
compile_together(files "files/")
compile_together(lp "lp/")
compile_together(audit "audit/")
compile_together(support "events/|schedule/|commit/|cluster/")
compile_together(engine "store/|engine/|run/")
compile_together(hosting "saving/|experiment/")
compile_together(api "modelling/|settings/(config_file|run_config|describe|gzip|input_files|option|settings|spelling|text_file|value_range)|api/(file_locks|pr|runtime|stop_signals)")

# What libtwcore-dev depends on.
set(debian_packages libfmt-dev libhwloc-dev libnuma-dev libboost-context-dev)

# Optional: libdw gives backtraces their files and lines, METIS places a network's LPs, pugixml
# reads GraphML, and zlib unpacks input files.
set(optional_libraries dw metis pugixml z)
set(optional_macros LIBDW METIS PUGIXML ZLIB)
set(optional_packages libdw-dev libmetis-dev libpugixml-dev zlib1g-dev)
foreach(library macro package IN ZIP_LISTS optional_libraries optional_macros optional_packages)
  if(TARGET twcore::${library})
    target_compile_definitions(twcore PRIVATE TWCORE_HAS_${macro})
    target_link_libraries(twcore PRIVATE twcore::${library})
    list(APPEND debian_packages ${package})
  endif()
endforeach()

if(TWCORE_MPI)
  include(../tools/cmake/mpi.cmake)
endif()
if(TWCORE_MPI AND MPI_C_FOUND)
  set_source_files_properties(cluster/mpi_communicator.cpp PROPERTIES COMPILE_DEFINITIONS TWCORE_HAS_MPI)
  target_include_directories(twcore SYSTEM PRIVATE ${MPI_C_INCLUDE_DIRS})
  target_link_libraries(twcore PRIVATE ${MPI_C_LIBRARIES})
  if(MPI_C_LIBRARIES MATCHES "libmpich")
    list(APPEND debian_packages libmpich-dev)
  else()
    list(APPEND debian_packages libopenmpi-dev)
  endif()
endif()
set(TWCORE_DEBIAN_DEPENDENCIES ${debian_packages} PARENT_SCOPE)

# memory/libc_wrappers.cpp and lp/containment.cpp define these. Asking for one of each by name links
# them whatever the link order.
set(wrapped malloc calloc realloc reallocarray free aligned_alloc memalign posix_memalign strdup
    strndup asprintf vasprintf __asprintf_chk __vasprintf_chk
    __cxa_guard_acquire __cxa_guard_release __cxa_guard_abort __assert_fail exit)
list(JOIN wrapped ",--wrap=" wrapped)
target_link_options(twcore INTERFACE "-Wl,--undefined=__wrap_malloc,--undefined=__wrap_exit,--wrap=${wrapped}")

# The shared library is a second link of the same objects.
add_library(twcore_shared SHARED $<TARGET_OBJECTS:twcore>)
add_library(twcore::shared ALIAS twcore_shared)
set(exports ${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
set_target_properties(twcore_shared PROPERTIES
  OUTPUT_NAME twcore EXPORT_NAME shared LINK_DEPENDS ${exports}
  VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
target_link_libraries(twcore_shared PRIVATE twcore PUBLIC m)
foreach(usage COMPILE_FEATURES COMPILE_OPTIONS INCLUDE_DIRECTORIES LINK_OPTIONS)
  get_target_property(value twcore INTERFACE_${usage})
  set_property(TARGET twcore_shared PROPERTY INTERFACE_${usage} ${value})
endforeach()
# Probed code calls the probe stubs with every register live, and a lazy binding would change some.
target_link_options(twcore_shared PRIVATE -Wl,--version-script=${exports} PUBLIC -Wl,-z,now)
if(NOT TWCORE_INSTALL)
  set_target_properties(twcore_shared PROPERTIES EXCLUDE_FROM_ALL ON)
endif()

# add_front_end(<name> [<source>...]): twcore::<name>, for models of a C interface. It leads to the
# shared library if the program that links it has the property TWCORE_SHARED.
function(add_front_end name)
  set(target twcore_${name})
  if(ARGN)
    add_library(${target} STATIC ${ARGN})
    set_target_properties(${target} PROPERTIES POSITION_INDEPENDENT_CODE ON)
    target_compile_features(${target} PRIVATE cxx_std_20)
    target_compile_options(${target} PRIVATE -ffp-contract=off)
    target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR}/include)
  else()
    add_library(${target} INTERFACE)
  endif()
  add_library(twcore::${name} ALIAS ${target})
  set_target_properties(${target} PROPERTIES EXPORT_NAME ${name})
  target_link_libraries(${target} INTERFACE
    $<IF:$<BOOL:$<TARGET_PROPERTY:TWCORE_SHARED>>,twcore::shared,twcore::twcore>)
  if(IS_DIRECTORY ${PROJECT_SOURCE_DIR}/include/twcore/${name})
    target_include_directories(${target} INTERFACE
      $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include/twcore/${name}>
      $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}/twcore/${name}>)
  endif()
endfunction()

add_front_end(c api/c_main.cpp)
add_front_end(rootsim3)
add_front_end(use compat/use_main.cpp compat/use_random.cpp compat/use_topology.cpp)
