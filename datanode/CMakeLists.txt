file(GLOB sources CONFIGURE_DEPENDS *.c drive/*.c pack/*.c)
list(FILTER sources EXCLUDE REGEX "/main\\.c$")
add_library(torpor_datanode STATIC ${sources})
target_link_libraries(torpor_datanode PUBLIC torpor_common PkgConfig::crypto)

add_executable(torpor-datanode main.c)
target_link_libraries(torpor-datanode PRIVATE torpor_datanode)
install(TARGETS torpor-datanode)
