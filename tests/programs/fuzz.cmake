# The readers by themselves, since libFuzzer and the library would both replace operator new.
if(CMAKE_CXX_COMPILER_ID MATCHES "Clang")
  set(src ${PROJECT_SOURCE_DIR}/src)
  file(GLOB_RECURSE readers CONFIGURE_DEPENDS ${src}/files/*.cpp)
  add_executable(fuzz-files EXCLUDE_FROM_ALL files/fuzz.cpp ${readers} ${src}/platform/abi.cpp
    ${src}/platform/files/crc32c.cpp ${src}/settings/gzip.cpp ${src}/settings/input_files.cpp
    ${src}/settings/spelling.cpp ${src}/settings/text_file.cpp)
  set_target_properties(fuzz-files PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  target_compile_features(fuzz-files PRIVATE cxx_std_20)
  target_include_directories(fuzz-files PRIVATE . ${src} ${PROJECT_SOURCE_DIR}/include)
  target_compile_options(fuzz-files PRIVATE -O1 -g -fsanitize=fuzzer,address,undefined
                                            -fno-sanitize-recover=all)
  target_link_options(fuzz-files PRIVATE -fsanitize=fuzzer,address,undefined)
  target_link_libraries(fuzz-files PRIVATE fmt::fmt)
  if(TARGET twcore::pugixml)
    target_compile_definitions(fuzz-files PRIVATE TWCORE_HAS_PUGIXML)
    target_link_libraries(fuzz-files PRIVATE twcore::pugixml)
  endif()
elseif(NOT TWCORE_SANITIZE)  # only so that it keeps compiling
  add_library(fuzz-files OBJECT files/fuzz.cpp)
  target_compile_features(fuzz-files PRIVATE cxx_std_20)
  target_compile_options(fuzz-files PRIVATE -O0)
  target_include_directories(fuzz-files PRIVATE . ${PROJECT_SOURCE_DIR}/include)
endif()
