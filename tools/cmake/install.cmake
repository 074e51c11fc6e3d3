# The components are runtime (the shared library), development, programs and python.
include(CMakePackageConfigHelpers)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/twcore)
install(TARGETS twcore twcore_shared twcore_c twcore_rootsim3 twcore_use EXPORT twcore-targets
        ARCHIVE COMPONENT development
        LIBRARY COMPONENT runtime NAMELINK_COMPONENT development)
install(EXPORT twcore-targets NAMESPACE twcore:: DESTINATION ${package_dir} COMPONENT development)
install(DIRECTORY include/twcore TYPE INCLUDE COMPONENT development)
install(FILES LICENSE TYPE DOC COMPONENT runtime)

write_basic_package_version_file(${PROJECT_BINARY_DIR}/twcore-config-version.cmake
                                 COMPATIBILITY SameMajorVersion)
foreach(name hwloc numa dw metis pugixml z)
  set(${name}_folder "")
  if(TARGET twcore::${name})
    get_target_property(library twcore::${name} LOCATION)
    cmake_path(GET library PARENT_PATH ${name}_folder)
  endif()
endforeach()
# Not in the top of the build tree, where find_package could take it for an installation.
configure_file(tools/cmake/twcore-config.cmake.in package/twcore-config.cmake @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/package/twcore-config.cmake tools/cmake/twcore-dependencies.cmake
              tools/cmake/twcore-add-model.cmake ${PROJECT_BINARY_DIR}/twcore-config-version.cmake
        DESTINATION ${package_dir} COMPONENT development)
if(TARGET twcore-probe)
  install(TARGETS twcore-probe DESTINATION ${package_dir} COMPONENT development)
endif()

include(tools/cmake/pkg-config.cmake)
if(PROJECT_IS_TOP_LEVEL)
  include(tools/cmake/packages.cmake)
endif()
