# One shared library that holds core and ingest, and shows only the C interface.
add_library(headcount_c SHARED boundary.cc engine.cc sketch.cc)
add_library(headcount::c ALIAS headcount_c)
set_target_properties(headcount_c PROPERTIES
  EXPORT_NAME c OUTPUT_NAME headcount VERSION ${PROJECT_VERSION} SOVERSION 0
  LINK_DEPENDS "${CMAKE_CURRENT_SOURCE_DIR}/exports.map")
target_sources(headcount_c PUBLIC FILE_SET HEADERS BASE_DIRS include FILES include/headcount/c.h)
target_compile_options(headcount_c PRIVATE -fno-semantic-interposition)
target_link_libraries(headcount_c PRIVATE $<BUILD_INTERFACE:headcount_ingest_internal>)
# The engine's threads and their thread-local data run its code, so dlclose() must not unload it.
target_link_options(headcount_c PRIVATE "LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map" LINKER:-z,nodelete)

# The paths in headcount.pc are relative to the file, so that it works under any prefix.
file(RELATIVE_PATH pc_to_prefix "${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig" "${CMAKE_INSTALL_PREFIX}")
file(RELATIVE_PATH pc_includedir "${CMAKE_INSTALL_PREFIX}" "${CMAKE_INSTALL_FULL_INCLUDEDIR}")
configure_file(headcount.pc.in "${PROJECT_BINARY_DIR}/headcount.pc" @ONLY)
