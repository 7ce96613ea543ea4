add_library(drive_emulator OBJECT ioctl.c model.c sas.c sata.c)
set_target_properties(drive_emulator PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_link_libraries(test_datanode_drives PRIVATE drive_emulator)

# AddressSanitizer must be the first library in a process, so only the plain build has the layer.
if(NOT TORPOR_SANITIZE)
  add_library(drives MODULE $<TARGET_OBJECTS:drive_emulator>)
  set_target_properties(drives PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
endif()

add_executable(drive_commands print_commands.c)
target_link_libraries(drive_commands PRIVATE torpor_datanode)
set_target_properties(drive_commands PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
