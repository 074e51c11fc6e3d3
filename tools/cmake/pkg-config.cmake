# Writes twcore.pc and twcore-shared.pc from the targets, so that they cannot drift apart.

# Appends to the variable `out` what the linker needs for some libraries and imported targets.
function(twcore_link_flags out)
  foreach(item ${ARGN})
    if(TARGET ${item})
      get_target_property(type ${item} TYPE)
      if(NOT type STREQUAL "INTERFACE_LIBRARY")
        get_target_property(file ${item} LOCATION)
        twcore_link_flags(${out} ${file})
      endif()
      get_property(needed TARGET ${item} PROPERTY INTERFACE_LINK_LIBRARIES)
      twcore_link_flags(${out} ${needed})
    elseif(item MATCHES "^/")
      string(APPEND ${out} " ${item}")
      cmake_path(GET item PARENT_PATH folder)
      if(NOT folder IN_LIST CMAKE_CXX_IMPLICIT_LINK_DIRECTORIES AND NOT item MATCHES "[.]a$")
        string(APPEND ${out} " -Wl,-rpath,${folder}")
      endif()
    elseif(item MATCHES "^-")
      string(APPEND ${out} " ${item}")
    elseif(item MATCHES "^[A-Za-z0-9_+]+$")
      string(APPEND ${out} " -l${item}")
    endif()
  endforeach()
  set(${out} "${${out}}" PARENT_SCOPE)
endfunction()

function(twcore_install_pc name target libraries)
  set(pc_dir ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig)
  file(RELATIVE_PATH includedir ${pc_dir} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
  set(launcher "")
  if(TARGET twcore-probe)
    set(launcher "\${libdir}/cmake/twcore/twcore-probe")
  endif()
  file(GENERATE OUTPUT ${PROJECT_BINARY_DIR}/pkgconfig/$<CONFIG>/${name}.pc CONTENT
"libdir=\${pcfiledir}/..
includedir=\${pcfiledir}/${includedir}
launcher=${launcher}

Name: ${name}
Description: ${PROJECT_DESCRIPTION}
Version: ${PROJECT_VERSION}
Cflags: -I\${includedir} -I\${includedir}/twcore/detail/libstdcxx $<JOIN:$<TARGET_PROPERTY:${target},INTERFACE_COMPILE_OPTIONS>, >
Libs: -L\${libdir} $<JOIN:$<TARGET_PROPERTY:${target},INTERFACE_LINK_OPTIONS>, > ${libraries}
")
  install(FILES ${PROJECT_BINARY_DIR}/pkgconfig/$<CONFIG>/${name}.pc
          DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig COMPONENT development)
endfunction()

get_target_property(needed twcore LINK_LIBRARIES)
set(static_flags "-l:libtwcore.a")
twcore_link_flags(static_flags ${needed} stdc++)
twcore_install_pc(twcore twcore "${static_flags}")
twcore_install_pc(twcore-shared twcore_shared "-ltwcore -lm")
