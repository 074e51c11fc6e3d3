# The model of docs/debugging.md. In planted-asan only the model is sanitized, not the library.
twcore_add_model(planted SOURCES programs/planted.cpp)
target_compile_options(planted PRIVATE -O1 -g)
if(NOT TWCORE_SANITIZE)
  twcore_add_model(planted-asan SOURCES programs/planted.cpp)
  target_compile_options(planted-asan PRIVATE -O0 -g -fsanitize=address)
  target_link_options(planted-asan PRIVATE -fsanitize=address)
  if(CMAKE_CXX_COMPILER_ID STREQUAL "Clang")
    execute_process(COMMAND ${CMAKE_CXX_COMPILER} -print-runtime-dir
                    OUTPUT_VARIABLE runtime OUTPUT_STRIP_TRAILING_WHITESPACE)
    target_link_options(planted-asan PRIVATE -shared-libsan -Wl,-rpath,${runtime})
  endif()
endif()
