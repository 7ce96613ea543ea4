file(GLOB sources CONFIGURE_DEPENDS
  *.c blocks/*.c energy/*.c energy/*/*.c fs/*.c offline/*.c offline/*/*.c power/*.c serve/*.c
  serve/*/*.c store/*.c)
list(FILTER sources EXCLUDE REGEX "/main\\.c$")

add_library(torpor_namenode STATIC ${sources})
# For WebHDFS. libtorpor comes first, or it would draw torpor_common behind zlib, which that needs.
target_link_libraries(torpor_namenode PRIVATE torpor_sealed PkgConfig::microhttpd PkgConfig::gnutls)
target_link_libraries(torpor_namenode
  PUBLIC torpor_common ${CSV_LIBRARY} ${ROCKSDB_LIBRARY} PkgConfig::jansson PkgConfig::zlib)

# Files are built in as lists of their bytes.
function(list_bytes file variable)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${file})
  file(READ ${file} hex HEX)
  string(REGEX REPLACE "(..)" "0x\\1," bytes ${hex})
  set(${variable} ${bytes} PARENT_SCOPE)
endfunction()

list_bytes(${CMAKE_CURRENT_SOURCE_DIR}/energy/classify/english.lexicon bytes)
file(CONFIGURE OUTPUT embedded/english.lexicon.inc CONTENT "${bytes}\n")

file(GLOB assets CONFIGURE_DEPENDS
  serve/dashboard/*.css serve/dashboard/*.html serve/dashboard/*.js serve/dashboard/*.svg)
foreach(asset ${assets})
  list_bytes(${asset} bytes)
  get_filename_component(name ${asset} NAME)
  string(APPEND asset_rows "ASSET(\"${name}\", ${bytes}),\n")
endforeach()
file(CONFIGURE OUTPUT embedded/dashboard.inc CONTENT "${asset_rows}")

target_include_directories(torpor_namenode PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/embedded)
target_link_libraries(torpor_namenode PUBLIC PkgConfig::utf8proc Threads::Threads)

# Only the programs that call the power drivers come to need these.
target_link_libraries(torpor_namenode PUBLIC PkgConfig::curl PkgConfig::ssl PkgConfig::crypto)

add_executable(torpor-namenode main.c)
target_link_libraries(torpor-namenode PRIVATE torpor_namenode)

add_executable(torpor-plan offline/main.c)
target_link_libraries(torpor-plan PRIVATE torpor_namenode)

add_executable(torpor-power power/main.c)
target_link_libraries(torpor-power PRIVATE torpor_namenode)

install(TARGETS torpor-namenode torpor-plan torpor-power)
