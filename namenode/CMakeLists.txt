file(GLOB sources CONFIGURE_DEPENDS
  *.c blocks/*.c energy/*.c energy/*/*.c fs/*.c offline/*.c serve/*.c store/*.c)
list(FILTER sources EXCLUDE REGEX "/main\\.c$")

add_library(torpor_namenode STATIC ${sources})
target_link_libraries(torpor_namenode
  PUBLIC torpor_common ${CSV_LIBRARY} ${ROCKSDB_LIBRARY} PkgConfig::jansson PkgConfig::zlib)

add_executable(torpor-namenode main.c)
target_link_libraries(torpor-namenode PRIVATE torpor_namenode)

add_executable(torpor-plan offline/main.c)
target_link_libraries(torpor-plan PRIVATE torpor_namenode)

install(TARGETS torpor-namenode torpor-plan)
