# AddressSanitizer must be the first library in a process, so only the plain build has the layer.
if(NOT TORPOR_SANITIZE)
  add_library(faults MODULE calls.c paths.c platter.c rules.c)
  # It defines both open() and open64(), which these two would rename or inline.
  target_compile_options(faults PRIVATE -U_FILE_OFFSET_BITS -U_FORTIFY_SOURCE)
  target_link_libraries(faults PRIVATE Threads::Threads)
  add_library(shifted_clock MODULE shifted_clock.c)
  set_target_properties(faults shifted_clock
    PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
endif()
