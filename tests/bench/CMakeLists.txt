# Built with the tests so that they keep compiling, and run by tests/bench/run alone.
add_library(bench_stage STATIC stage.c)
target_link_libraries(bench_stage PUBLIC torpor_namenode)

foreach(name plan_scale semantics variable_k)
  add_executable(${name} ${name}.c)
  target_link_libraries(${name} PRIVATE bench_stage)
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bench)
endforeach()

add_executable(classes classes.c ../unit/namenode/helper_reads.c)
target_link_libraries(classes PRIVATE torpor_namenode)
set_target_properties(classes PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bench)

add_executable(class_pass class_pass.c ../unit/namenode/helper_reads.c)
target_link_libraries(class_pass PRIVATE torpor_namenode)
set_target_properties(class_pass PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bench)

add_executable(fill_volume fill_volume.c)
target_link_libraries(fill_volume PRIVATE torpor_datanode)
set_target_properties(fill_volume PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bench)

file(GLOB scale_sources CONFIGURE_DEPENDS scale/*.c)
add_executable(scale ${scale_sources} ${PROJECT_SOURCE_DIR}/client/cli/latencies.c)
target_link_libraries(scale PRIVATE torpor_common Threads::Threads)
set_target_properties(scale PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bench)

add_executable(sendfile compare/sendfile.c)
target_link_libraries(sendfile PRIVATE torpor_common)
set_target_properties(sendfile PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bench)
