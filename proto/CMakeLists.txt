file(GLOB schemas CONFIGURE_DEPENDS *.proto)

foreach(schema ${schemas})
  get_filename_component(name ${schema} NAME_WE)
  list(APPEND generated ${CMAKE_CURRENT_BINARY_DIR}/${name}.pb-c.c
                        ${CMAKE_CURRENT_BINARY_DIR}/${name}.pb-c.h)
endforeach()

add_custom_command(
  OUTPUT ${generated}
  COMMAND ${PROTOC_C} -I${PROJECT_SOURCE_DIR} --c_out=${PROJECT_BINARY_DIR} ${schemas}
  DEPENDS ${schemas}
  COMMENT "Generating protobuf-c sources"
  VERBATIM)

add_library(torpor_proto STATIC ${generated})
target_include_directories(torpor_proto SYSTEM PUBLIC ${PROJECT_BINARY_DIR})
target_link_libraries(torpor_proto PUBLIC PkgConfig::protobuf_c)
