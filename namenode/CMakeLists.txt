file(GLOB sources CONFIGURE_DEPENDS *.c blocks/*.c energy/*.c fs/*.c serve/*.c store/*.c)
list(FILTER sources EXCLUDE REGEX "/main\\.c$")

add_library(torpor_namenode STATIC ${sources})
target_link_libraries(torpor_namenode PUBLIC torpor_common ${ROCKSDB_LIBRARY})

add_executable(torpor-namenode main.c)
target_link_libraries(torpor-namenode PRIVATE torpor_namenode)
install(TARGETS torpor-namenode)
