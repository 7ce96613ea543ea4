require_library(cmocka cmocka)

# A file tests/unit/PART/test_NAME.c becomes the test PART.NAME, linked to the library torpor_PART.
file(GLOB unit_tests CONFIGURE_DEPENDS unit/*/test_*.c)
foreach(source ${unit_tests})
  string(REGEX MATCH "([a-z]+)/test_([a-z0-9_]+)\\.c$" matched ${source})
  set(part ${CMAKE_MATCH_1})
  set(name ${CMAKE_MATCH_2})
  file(GLOB helpers CONFIGURE_DEPENDS unit/${part}/helper_*.c)
  if(helpers AND NOT TARGET helpers_${part})
    add_library(helpers_${part} STATIC ${helpers})
    target_link_libraries(helpers_${part} PUBLIC torpor_${part} PkgConfig::cmocka)
  endif()

  add_executable(test_${part}_${name} ${source})
  target_link_libraries(test_${part}_${name}
    PRIVATE $<TARGET_NAME_IF_EXISTS:helpers_${part}> torpor_${part} PkgConfig::cmocka)
  set_target_properties(test_${part}_${name}
    PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
  add_test(NAME ${part}.${name} COMMAND test_${part}_${name})
endforeach()

add_executable(paced_writer harness/paced_writer.c)
target_link_libraries(paced_writer PRIVATE torpor::torpor)
set_target_properties(paced_writer PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)

add_subdirectory(drives)
add_subdirectory(faults)
add_subdirectory(fuzz)
add_subdirectory(sim)
add_subdirectory(bench)
