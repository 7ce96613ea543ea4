# Editing the script makes the next build configure again, which renews the copy.
configure_file(torpor-local ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}/torpor-local @ONLY)
install(PROGRAMS ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}/torpor-local TYPE BIN)

# Nothing is installed outside the prefix. The Debian package adds /etc/torpor.
set(shared ${CMAKE_INSTALL_DATADIR}/torpor)
set(compiled torpor torpor-namenode torpor-datanode torpor-plan torpor-power)
set(programs ${compiled} torpor-local)

# Services

install(SCRIPT systemd/install-unit.cmake)
foreach(daemon namenode datanode)
  install(CODE "install_unit([[${CMAKE_CURRENT_SOURCE_DIR}/systemd/torpor-${daemon}.service.in]]
                             [[${CMAKE_INSTALL_BINDIR}]] lib/systemd/system)")
endforeach()
install(FILES systemd/sysusers.conf DESTINATION lib/sysusers.d RENAME torpor.conf)
install(FILES systemd/tmpfiles.conf DESTINATION lib/tmpfiles.d RENAME torpor.conf)

# Examples and documents

install(DIRECTORY systemd/drop-ins/ DESTINATION ${shared}/systemd)
install(FILES systemd/50-wake-on-lan.link DESTINATION ${shared}/systemd)
install(DIRECTORY settings polkit prometheus DESTINATION ${shared})
install(DIRECTORY hooks power DESTINATION ${shared} USE_SOURCE_PERMISSIONS)
install(FILES ../client/examples/round_trip.c DESTINATION ${shared}/examples)
install(FILES ../README.md TYPE DOC)
install(DIRECTORY ../docs TYPE DOC)

# Manual pages are made by running the programs, which a cross build cannot.

if(NOT CMAKE_CROSSCOMPILING AND NOT TORPOR_SANITIZE)
  set(manual ${PROJECT_BINARY_DIR}/man)
  file(GLOB manual_sources manual/* completion/torpor.bash)
  add_custom_command(OUTPUT manual.stamp
    COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/manual/generate ${CMAKE_RUNTIME_OUTPUT_DIRECTORY} ${manual}
            ${programs}
    COMMAND ${CMAKE_COMMAND} -E touch manual.stamp
    DEPENDS ${compiled} ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}/torpor-local ${manual_sources}
    COMMENT "Writing the manual pages" VERBATIM)
  add_custom_target(manual ALL DEPENDS manual.stamp)
  install(DIRECTORY ${manual}/ TYPE MAN OPTIONAL)
endif()

# bash loads a completion by the program's name.

foreach(program ${programs})
  install(FILES completion/torpor.bash
    DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions RENAME ${program})
endforeach()
install(FILES completion/_torpor DESTINATION ${CMAKE_INSTALL_DATADIR}/zsh/site-functions)
