# Read while installing, as `cmake --install --prefix` may choose where the programs go that late.

function(install_unit template bindir unitdir)
  get_filename_component(prefix "${CMAKE_INSTALL_PREFIX}/" ABSOLUTE BASE_DIR "${CMAKE_BINARY_DIR}")
  get_filename_component(BINDIR "${bindir}" ABSOLUTE BASE_DIR "${prefix}")
  get_filename_component(name "${template}" NAME_WLE)
  get_filename_component(unit "${unitdir}/${name}" ABSOLUTE BASE_DIR "${prefix}")
  message(STATUS "Installing: $ENV{DESTDIR}${unit}")
  configure_file("${template}" "$ENV{DESTDIR}${unit}" @ONLY)
  set(CMAKE_INSTALL_MANIFEST_FILES ${CMAKE_INSTALL_MANIFEST_FILES} "${unit}" PARENT_SCOPE)
endfunction()
