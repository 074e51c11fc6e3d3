# Optional: with cereal, the bundled programs can save their runs.
find_package(cereal CONFIG QUIET)
function(link_cereal target)
  if(TARGET cereal::cereal)
    target_link_libraries(${target} PRIVATE cereal::cereal)
    target_compile_definitions(${target} PRIVATE TWCORE_HAS_CEREAL)
  endif()
endfunction()

foreach(name phold pcs tbc logic sir)
  twcore_add_model(twcore-${name} SOURCES ${name}/main.cpp)
  target_link_libraries(twcore-${name} PRIVATE fmt::fmt)
  link_cereal(twcore-${name})
  install(TARGETS twcore-${name})
endforeach()
target_sources(twcore-logic PRIVATE logic/netlist.cpp)

# embed_sample(<model> <file>): the file's text as kSample, so that the program runs with no flags.
function(embed_sample name file)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${name}/${file})
  file(READ ${name}/${file} text)
  file(CONFIGURE OUTPUT ${name}/sample.hpp @ONLY
       CONTENT "#pragma once\ninline constexpr const char* kSample = R\"sample(@text@)sample\";\n")
  target_include_directories(twcore-${name} PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/${name})
endfunction()
embed_sample(logic counter.bench)
embed_sample(sir village.csv)

add_subdirectory(examples)
