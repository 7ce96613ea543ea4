# With TORPOR_FUZZ each target is linked with libFuzzer. Otherwise it is a test that replays seeds.
set(made_seeds ${CMAKE_CURRENT_BINARY_DIR}/seeds)
add_custom_command(OUTPUT seeds.made
  COMMAND ${CMAKE_COMMAND} -E rm -rf ${made_seeds}
  COMMAND ${CMAKE_COMMAND} -E env PYTHONPATH=${PROJECT_SOURCE_DIR}/tests
          /usr/bin/python3 -B ${CMAKE_CURRENT_SOURCE_DIR}/make_seeds.py ${made_seeds}
  COMMAND ${CMAKE_COMMAND} -E touch seeds.made
  DEPENDS make_seeds.py ../harness/ipc.py
  VERBATIM)
add_custom_target(fuzz_seeds DEPENDS seeds.made)

add_library(fuzz_support STATIC
  datanode_settings.c fuzz.c main_libfuzzer.c namenode.c notation.c script.c)
target_link_libraries(fuzz_support PUBLIC torpor_common)
add_library(fuzz_replay OBJECT main_replay.c)
target_link_libraries(fuzz_replay PUBLIC torpor_common)

# add_fuzz_target(NAME [LIBRARIES ...] [REPLACES FUNCTION...])
function(add_fuzz_target name)
  cmake_parse_arguments(PARSE_ARGV 1 given "" "" "LIBRARIES;REPLACES")
  set(target fuzz_${name})
  add_executable(${target} ${target}.c)
  add_dependencies(${target} fuzz_seeds)
  set_target_properties(${target} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
  target_link_libraries(${target} PRIVATE fuzz_support ${given_LIBRARIES})
  foreach(function ${given_REPLACES})
    target_link_options(${target} PRIVATE LINKER:--wrap=${function})
  endforeach()
  if(TORPOR_FUZZ)
    target_link_options(${target} PRIVATE -fsanitize=fuzzer)
  else()
    target_link_libraries(${target} PRIVATE fuzz_replay)
    add_test(NAME fuzz.${name}
      COMMAND ${target} ${CMAKE_CURRENT_SOURCE_DIR}/seeds/${name} ${made_seeds}/${name})
  endif()
endfunction()

# Both daemons have a store_open(). Where both are linked, the NameNode's is the one that is meant.
set(daemons torpor_namenode torpor_datanode)
set(outside clock_steady_ms clock_wall_ms store_free_bytes) # What namenode.c replaces.

add_fuzz_target(devices LIBRARIES ${daemons})
# In this order, since lines.c needs zlib.
add_fuzz_target(plan LIBRARIES torpor_namenode torpor_common PkgConfig::zlib)
add_fuzz_target(rpc LIBRARIES torpor_namenode REPLACES ${outside})
add_fuzz_target(settings LIBRARIES ${daemons})
add_fuzz_target(stored LIBRARIES ${daemons} REPLACES ${outside})
add_fuzz_target(tokens)
add_fuzz_target(transfer LIBRARIES torpor_datanode REPLACES socket_connect transfer_send_packet)
add_fuzz_target(webhdfs LIBRARIES torpor_namenode
  REPLACES ${outside} backend_call torpor_client_open)
