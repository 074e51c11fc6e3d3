foreach(name phold pcs tbc)
  twcore_add_model(twcore-${name} SOURCES ${name}/main.cpp)
  target_link_libraries(twcore-${name} PRIVATE fmt::fmt)
  install(TARGETS twcore-${name})
endforeach()

add_subdirectory(examples)
