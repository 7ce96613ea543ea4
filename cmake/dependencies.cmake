# Finds each library, or stops with the command that installs it.

find_package(Threads REQUIRED)
find_package(PkgConfig QUIET)
find_program(PROTOC_C protoc-c)
if(NOT PKG_CONFIG_FOUND OR NOT PROTOC_C)
  message(FATAL_ERROR "pkg-config or protoc-c is missing; run deploy/install-deps")
endif()

# Defines the target PkgConfig::<name>.
function(require_library name module)
  pkg_check_modules(${name} QUIET IMPORTED_TARGET GLOBAL ${module})
  if(NOT ${name}_FOUND)
    message(FATAL_ERROR "${module} is missing; run deploy/install-deps")
  endif()
endfunction()

require_library(crypto libcrypto)
require_library(curl libcurl)
require_library(gsasl libgsasl)
require_library(gnutls gnutls)
require_library(inih inih)
require_library(isal libisal)
require_library(jansson jansson)
require_library(microhttpd libmicrohttpd)
require_library(protobuf_c libprotobuf-c)
require_library(ssl libssl)
require_library(systemd libsystemd)
require_library(utf8proc libutf8proc)
require_library(uv libuv)
require_library(zlib zlib)

# RocksDB's pkg-config file carries C++ flags, which a C compiler refuses.
find_library(ROCKSDB_LIBRARY rocksdb)
if(NOT ROCKSDB_LIBRARY)
  message(FATAL_ERROR "RocksDB is missing; run deploy/install-deps")
endif()

# libcsv has no pkg-config file.
find_library(CSV_LIBRARY csv)
if(NOT CSV_LIBRARY)
  message(FATAL_ERROR "libcsv is missing; run deploy/install-deps")
endif()
