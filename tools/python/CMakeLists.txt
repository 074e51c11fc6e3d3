set(TWCORE_PYTHON_DIR "" CACHE STRING
    "Where the Python package is installed, from the prefix; by default where python3 looks")
find_package(Python3 QUIET COMPONENTS Interpreter)

# `cmake --install --prefix` may choose the prefix, so the folder is found only then.
configure_file(install.cmake.in install-package.cmake @ONLY)
install(SCRIPT ${CMAKE_CURRENT_BINARY_DIR}/install-package.cmake COMPONENT python)
