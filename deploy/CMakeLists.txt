# Editing the script makes the next build configure again, which renews the copy.
configure_file(torpor-local ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}/torpor-local @ONLY)
install(PROGRAMS ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}/torpor-local TYPE BIN)

install(DIRECTORY power DESTINATION ${CMAKE_INSTALL_DATADIR}/torpor USE_SOURCE_PERMISSIONS)
