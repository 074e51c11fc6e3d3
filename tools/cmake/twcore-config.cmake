# The library is C++ even when the project that uses it is C.
enable_language(CXX)
include(${CMAKE_CURRENT_LIST_DIR}/twcore-dependencies.cmake)
include(${CMAKE_CURRENT_LIST_DIR}/twcore-targets.cmake)
include(${CMAKE_CURRENT_LIST_DIR}/twcore-add-model.cmake)
if(EXISTS ${CMAKE_CURRENT_LIST_DIR}/twcore-probe)
  set_property(GLOBAL PROPERTY TWCORE_PROBE ${CMAKE_CURRENT_LIST_DIR}/twcore-probe)
endif()
