# What a program that links libtwcore needs, as imported targets. This build and the installed
# package both use it. The package first sets twcore_built_with_*, so that it finds the libraries
# that it was compiled against even if they are not on the user's CMAKE_PREFIX_PATH.

# twcore_import(<name> [REQUIRED] HEADERS <file>...): lib<name> as twcore::<name>, if it is found.
function(twcore_import name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "REQUIRED" "" "HEADERS")
  if(TARGET twcore::${name})
    return()
  endif()
  string(TOUPPER TWCORE_${name} prefix)
  find_library(${prefix}_LIBRARY ${name} HINTS ${twcore_built_with_${name}})
  set(missing "")
  if(NOT ${prefix}_LIBRARY)
    set(missing lib${name})
  endif()
  set(folders "")
  if(NOT twcore_is_installed)  # no public header includes them
    foreach(header ${arg_HEADERS})
      string(MAKE_C_IDENTIFIER ${header} variable)
      string(TOUPPER TWCORE_${variable}_DIR variable)
      find_path(${variable} ${header})
      if(NOT ${variable})
        list(APPEND missing ${header})
      endif()
      list(APPEND folders ${${variable}})
    endforeach()
  endif()
  if(NOT missing)
    add_library(twcore::${name} UNKNOWN IMPORTED)
    set_target_properties(twcore::${name} PROPERTIES
      IMPORTED_LOCATION ${${prefix}_LIBRARY} INTERFACE_INCLUDE_DIRECTORIES "${folders}")
  elseif(arg_REQUIRED)
    list(JOIN missing " and " missing)
    message(FATAL_ERROR "twcore cannot find ${missing}. Install the development files of "
                        "lib${name}, or add their prefix to CMAKE_PREFIX_PATH.")
  endif()
endfunction()

function(twcore_require_libstdcxx)
  # Not cached, because the flags may have changed.
  set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
  set(folder ${CMAKE_CURRENT_BINARY_DIR}/CMakeFiles/twcore-libstdcxx)
  file(WRITE ${folder}/check.cpp
       "#include <cstddef>\n#ifdef _LIBCPP_VERSION\n#error twcore_found_libcxx\n#endif\n")
  try_compile(twcore_check_compiled ${folder} ${folder}/check.cpp OUTPUT_VARIABLE output)
  unset(twcore_check_compiled CACHE)
  if(output MATCHES twcore_found_libcxx)
    message(FATAL_ERROR "twcore needs libstdc++, and this compiler is set up for libc++. Its write "
      "probes and its allocator depend on what libstdc++ does inside. Use -stdlib=libstdc++.")
  endif()
endfunction()

function(twcore_require_hwloc_2_5)
  file(STRINGS ${TWCORE_HWLOC_H_DIR}/hwloc.h line REGEX "^#define HWLOC_API_VERSION ")
  string(REGEX MATCH "0x[0-9a-fA-F]+" version "${line}")
  math(EXPR major "(${version} + 0) >> 16")
  math(EXPR minor "((${version} + 0) >> 8) & 255")
  if(${major}.${minor} VERSION_LESS 2.5)
    message(FATAL_ERROR "twcore needs hwloc 2.5 or later, but ${TWCORE_HWLOC_H_DIR}/hwloc.h is of "
      "version ${major}.${minor}. Put a newer one on CMAKE_PREFIX_PATH and use a new build folder.")
  endif()
endfunction()

twcore_require_libstdcxx()
find_package(Threads REQUIRED)
find_package(Boost 1.71 CONFIG REQUIRED COMPONENTS context HINTS ${twcore_built_with_boost})
twcore_import(hwloc REQUIRED HEADERS hwloc.h hwloc/autogen/config.h)
twcore_import(numa REQUIRED HEADERS numa.h)
if(twcore_is_installed)
  # Each major version of fmt has symbols of its own.
  math(EXPR twcore_next_fmt "${twcore_built_with_fmt_major} + 1")
  find_package(fmt ${twcore_built_with_fmt_major}...<${twcore_next_fmt} CONFIG REQUIRED
               HINTS ${twcore_built_with_fmt})
  foreach(twcore_optional dw metis pugixml z)
    if(twcore_built_with_${twcore_optional})
      twcore_import(${twcore_optional} REQUIRED)
    endif()
  endforeach()
else()
  find_package(fmt 8 CONFIG REQUIRED)
  twcore_require_hwloc_2_5()
  twcore_import(dw HEADERS elfutils/libdwfl.h)
  twcore_import(metis HEADERS metis.h)
  twcore_import(pugixml HEADERS pugixml.hpp)
  twcore_import(z HEADERS zlib.h)
endif()
