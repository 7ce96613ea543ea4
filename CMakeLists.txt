cmake_minimum_required(VERSION 3.18)
project(torpor VERSION 0.1.0 LANGUAGES C)

option(TORPOR_WERROR "Treat compiler warnings as errors" OFF)
option(TORPOR_SANITIZE "Build with AddressSanitizer and UBSan" OFF)
option(TORPOR_TESTS "Build the tests and benchmarks" OFF)
option(TORPOR_FUZZ "Build tests/fuzz for libFuzzer, with clang" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE RelWithDebInfo CACHE STRING "Build type" FORCE)
endif()
# Assertions guard stored data, so optimised builds keep them.
set(CMAKE_C_FLAGS_RELWITHDEBINFO "-O2 -g")
set(CMAKE_C_FLAGS_RELEASE "-O2")

set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)

include(GNUInstallDirs)
include(cmake/dependencies.cmake)

add_compile_definitions(_GNU_SOURCE _FILE_OFFSET_BITS=64 TORPOR_VERSION="${PROJECT_VERSION}")
include_directories(${PROJECT_SOURCE_DIR})
add_link_options(LINKER:--as-needed)

if(TORPOR_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all
                      -fno-omit-frame-pointer)
  add_link_options(-fsanitize=address,undefined)
endif()
if(TORPOR_FUZZ)
  add_compile_options(-fsanitize=fuzzer-no-link)
endif()

# Generated code comes first, so that the warnings below apply to ours alone.
add_subdirectory(proto)

add_compile_options(-Wall -Wextra -Wpedantic -Wconversion -Wshadow -Wformat=2 -Wundef -Wvla
                    -Wstrict-prototypes -Wmissing-prototypes -Wno-format-truncation)
if(TORPOR_WERROR)
  add_compile_options(-Werror)
endif()

add_subdirectory(common)
add_subdirectory(namenode)
add_subdirectory(datanode)
add_subdirectory(client)
add_subdirectory(deploy)

if(TORPOR_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
