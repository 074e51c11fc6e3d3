# Python follows the link to the script, and finds the modules beside it.
file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/twcore-report ${PROJECT_BINARY_DIR}/bin/twcore-report
     SYMBOLIC)

set(home ${CMAKE_INSTALL_DATADIR}/twcore/report)
file(GLOB parts CONFIGURE_DEPENDS *.py *.js *.css)
install(FILES ${parts} DESTINATION ${home})
install(PROGRAMS twcore-report DESTINATION ${home})

file(RELATIVE_PATH script ${CMAKE_INSTALL_FULL_BINDIR}
     ${CMAKE_INSTALL_FULL_DATADIR}/twcore/report/twcore-report)
file(CREATE_LINK ${script} ${CMAKE_CURRENT_BINARY_DIR}/twcore-report SYMBOLIC)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/twcore-report TYPE BIN)
