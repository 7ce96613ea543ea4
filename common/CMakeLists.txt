file(GLOB sources CONFIGURE_DEPENDS *.c)
# Whoever calls lines.c links zlib, and likewise json.c and jansson, so that libtorpor need not.
# Only the daemons call service.c, so only they come to depend on libsystemd.
add_library(torpor_common STATIC ${sources})
target_link_libraries(torpor_common
  PUBLIC torpor_proto Threads::Threads PkgConfig::crypto PkgConfig::gsasl PkgConfig::inih
         PkgConfig::isal PkgConfig::ssl PkgConfig::systemd PkgConfig::uv m)
