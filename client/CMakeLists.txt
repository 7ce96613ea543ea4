include(CMakePackageConfigHelpers)

file(GLOB library_sources CONFIGURE_DEPENDS lib/*.c)
file(GLOB command_sources CONFIGURE_DEPENDS cli/*.c)
list(FILTER command_sources EXCLUDE REGEX "/main\\.c$")

add_library(torpor_library_objects OBJECT ${library_sources})
target_link_libraries(torpor_library_objects PUBLIC torpor_common PkgConfig::crypto)

# libtorpor.so. SOVERSION stays 0 for as long as torpor.h keeps its promise to only grow.
set(exports ${CMAKE_CURRENT_SOURCE_DIR}/package/exports.map)
add_library(libtorpor SHARED)
add_library(torpor::torpor ALIAS libtorpor)
target_link_libraries(libtorpor PRIVATE torpor_library_objects)
target_link_options(libtorpor PRIVATE LINKER:--version-script=${exports})
target_include_directories(libtorpor INTERFACE
  $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
set_target_properties(libtorpor PROPERTIES
  OUTPUT_NAME torpor EXPORT_NAME torpor VERSION ${PROJECT_VERSION} SOVERSION 0
  PUBLIC_HEADER torpor.h LINK_DEPENDS ${exports})

# For the NameNode, so that it needs no libtorpor.so: the same code as one object, in which only the
# public names are global. Link-time optimisation would leave the others out of objcopy's reach.
target_compile_options(torpor_library_objects PRIVATE -fno-lto)
# With clang CMake prefers lld, which cannot dissolve section groups.
find_program(GNU_LINKER NAMES ld.bfd ld REQUIRED)
add_custom_command(OUTPUT sealed.o
  COMMAND ${GNU_LINKER} -r --force-group-allocation $<TARGET_OBJECTS:torpor_library_objects>
          -o sealed.o
  COMMAND ${CMAKE_OBJCOPY} --wildcard --keep-global-symbol=torpor_* sealed.o
  DEPENDS torpor_library_objects $<TARGET_OBJECTS:torpor_library_objects>
  COMMAND_EXPAND_LISTS VERBATIM)
add_library(torpor_sealed STATIC ${CMAKE_CURRENT_BINARY_DIR}/sealed.o)
set_target_properties(torpor_sealed PROPERTIES LINKER_LANGUAGE C)
target_link_libraries(torpor_sealed PUBLIC torpor_common PkgConfig::crypto)

# The command holds the library's code itself, since the operator's calls are not exported.
add_library(torpor_client STATIC ${command_sources} $<TARGET_OBJECTS:torpor_library_objects>)
target_link_libraries(torpor_client
  PUBLIC torpor_common PkgConfig::crypto PkgConfig::jansson PkgConfig::zlib)
add_executable(torpor cli/main.c)
target_link_libraries(torpor PRIVATE torpor_client)

add_executable(example_round_trip examples/round_trip.c)
target_link_libraries(example_round_trip PRIVATE torpor::torpor)
set_target_properties(example_round_trip PROPERTIES
  OUTPUT_NAME round_trip RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/examples)

# It needs a cluster, so tests/cluster runs it and CTest does not.
if(TORPOR_TESTS)
  add_executable(library_check ${PROJECT_SOURCE_DIR}/tests/cluster/library_check.c)
  target_link_libraries(library_check PRIVATE torpor::torpor PkgConfig::cmocka Threads::Threads)
  set_target_properties(library_check PROPERTIES
    RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
endif()

# Both packages find their files by their own location, so any prefix works, chosen at any time.
set(pc_directory ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig)
file(RELATIVE_PATH pc_to_prefix ${pc_directory} ${CMAKE_INSTALL_PREFIX})
file(RELATIVE_PATH pc_to_includedir ${pc_directory} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(package/torpor.pc.in torpor.pc @ONLY)
write_basic_package_version_file(torpor-config-version.cmake COMPATIBILITY AnyNewerVersion)

set(package_directory ${CMAKE_INSTALL_LIBDIR}/cmake/torpor)
install(TARGETS torpor)
install(TARGETS libtorpor EXPORT torpor)
install(EXPORT torpor NAMESPACE torpor:: FILE torpor-targets.cmake DESTINATION ${package_directory})
install(FILES package/torpor-config.cmake ${CMAKE_CURRENT_BINARY_DIR}/torpor-config-version.cmake
  DESTINATION ${package_directory})
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/torpor.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
