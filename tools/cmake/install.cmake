include(CMakePackageConfigHelpers)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/twcore)
install(TARGETS twcore twcore_c twcore_rootsim3 EXPORT twcore-targets)
install(EXPORT twcore-targets NAMESPACE twcore:: DESTINATION ${package_dir})
install(DIRECTORY include/twcore TYPE INCLUDE)
install(FILES LICENSE TYPE DOC)

write_basic_package_version_file(${PROJECT_BINARY_DIR}/twcore-config-version.cmake
                                 COMPATIBILITY AnyNewerVersion)
install(FILES tools/cmake/twcore-config.cmake tools/cmake/twcore-dependencies.cmake
              tools/cmake/twcore-add-model.cmake ${PROJECT_BINARY_DIR}/twcore-config-version.cmake
        DESTINATION ${package_dir})
if(TARGET twcore-probe)
  install(TARGETS twcore-probe DESTINATION ${package_dir})
endif()
