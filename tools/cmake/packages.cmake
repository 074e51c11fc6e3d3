# One .deb for each install component: cpack --config BUILD/CPackConfig.cmake
set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The twcore authors")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)

get_target_property(soversion twcore_shared SOVERSION)
set(CPACK_DEBIAN_RUNTIME_PACKAGE_NAME libtwcore${soversion})
set(CPACK_DEBIAN_RUNTIME_PACKAGE_SECTION libs)
set(CPACK_DEBIAN_RUNTIME_DESCRIPTION "The shared library.")
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)

set(CPACK_DEBIAN_DEVELOPMENT_PACKAGE_NAME libtwcore-dev)
set(CPACK_DEBIAN_DEVELOPMENT_PACKAGE_SECTION libdevel)
set(CPACK_DEBIAN_DEVELOPMENT_DESCRIPTION "Headers, the static library and the build files.")
list(JOIN TWCORE_DEBIAN_DEPENDENCIES ", " dependencies)
set(CPACK_DEBIAN_DEVELOPMENT_PACKAGE_DEPENDS
    "libtwcore${soversion} (= ${PROJECT_VERSION}), ${dependencies}")

set(CPACK_DEBIAN_PROGRAMS_PACKAGE_NAME twcore)
set(CPACK_DEBIAN_PROGRAMS_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PROGRAMS_DESCRIPTION "The bundled models and twcore-report.")
set(CPACK_DEBIAN_PROGRAMS_PACKAGE_DEPENDS "python3 (>= 3.10), libjs-chart.js (>= 3)")

set(CPACK_DEBIAN_PYTHON_PACKAGE_NAME python3-twcore)
set(CPACK_DEBIAN_PYTHON_PACKAGE_SECTION python)
set(CPACK_DEBIAN_PYTHON_PACKAGE_ARCHITECTURE all)
set(CPACK_DEBIAN_PYTHON_PACKAGE_SHLIBDEPS OFF)
set(CPACK_DEBIAN_PYTHON_DESCRIPTION "Builds, runs and analyses models from Python.")
set(CPACK_DEBIAN_PYTHON_PACKAGE_DEPENDS
    "python3 (>= 3.10), python3-pandas, python3-tqdm, g++, libtwcore-dev, twcore")

include(CPack)
