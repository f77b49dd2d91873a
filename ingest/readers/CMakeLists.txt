find_package(Iconv REQUIRED)
find_package(LibArchive REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(re2 REQUIRED IMPORTED_TARGET re2)  # Debian 12 has no CMake package for RE2.
find_package(simdjson REQUIRED CONFIG)
find_package(ZLIB REQUIRED)
find_package(zstd REQUIRED CONFIG)

headcount_library(readers
  arrow/batch_parser.cc
  arrow/column.cc
  arrow/schema.cc
  arrow/slice_queue.cc
  arrow/table.cc
  arrow/table_file.cc
  arrow/value_text.cc
  bytes/archive.cc
  bytes/byte_source.cc
  bytes/decompress.cc
  bytes/encoding.cc
  bytes/inflater.cc
  bytes/tail.cc
  event_builder.cc
  fields.cc
  files/chunk_sequencer.cc
  files/chunker.cc
  files/deferred_chunks.cc
  files/doubts.cc
  files/file_series.cc
  files/folders.cc
  files/reader.cc
  files/sample.cc
  files/sketch_rows.cc
  files/spool.cc
  files/table_reader.cc
  files/unpack.cc
  formats/access_layout.cc
  formats/access_log.cc
  formats/aws_logs.cc
  formats/cells.cc
  formats/custom_logs.cc
  formats/directive_formats.cc
  formats/format.cc
  formats/format_table.cc
  formats/json_format.cc
  formats/json_lines.cc
  formats/json_records.cc
  formats/json_sample.cc
  formats/keyed_formats.cc
  formats/log_template.cc
  formats/plain_formats.cc
  formats/probe.cc
  formats/proxy_logs.cc
  formats/server_log.cc
  formats/server_messages.cc
  formats/table_format.cc
  formats/table_layout.cc
  formats/wrapped_format.cc
  formats/wrappers.cc
  projection.cc
  stream_cache.cc
  tally.cc
  values/addresses.cc
  values/expression.cc
  values/id_text.cc
  values/regex.cc
  values/step.cc
  values/time_cursor.cc
  values/time_forms.cc
  values/time_parser.cc
  values/time_pattern.cc)
# These files hold the hot loops. In a larger translation unit, GCC stops inlining calls into those loops.
set_source_files_properties(formats/table_format.cc formats/json_format.cc formats/json_lines.cc
  formats/access_log.cc formats/custom_logs.cc formats/directive_formats.cc formats/proxy_logs.cc formats/server_log.cc
  formats/wrappers.cc arrow/batch_parser.cc
  PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
headcount_uses(readers ingest)
target_link_libraries(headcount_readers PRIVATE Iconv::Iconv PkgConfig::re2 simdjson::simdjson
  ZLIB::ZLIB zstd::libzstd_shared ${CMAKE_DL_LIBS})

# A wheel links to libarchive, because only a linked library is copied into it.
if(CMAKE_SYSTEM_NAME STREQUAL Linux AND NOT SKBUILD)
  target_include_directories(headcount_readers SYSTEM PRIVATE ${LibArchive_INCLUDE_DIRS})
  set_property(SOURCE bytes/archive.cc APPEND PROPERTY COMPILE_DEFINITIONS HEADCOUNT_LIBARCHIVE_FILE="libarchive.so.13")
else()
  target_link_libraries(headcount_readers PRIVATE LibArchive::LibArchive)
endif()

# ISA-L decompresses gzip over twice as fast as zlib, which is used where it is missing.
find_library(HEADCOUNT_ISAL_LIBRARY isal)
find_path(HEADCOUNT_ISAL_INCLUDE_DIR isa-l/igzip_lib.h)
if(HEADCOUNT_ISAL_LIBRARY AND HEADCOUNT_ISAL_INCLUDE_DIR)
  target_link_libraries(headcount_readers PRIVATE ${HEADCOUNT_ISAL_LIBRARY})
  target_include_directories(headcount_readers SYSTEM PRIVATE ${HEADCOUNT_ISAL_INCLUDE_DIR})
  target_compile_definitions(headcount_readers PRIVATE HEADCOUNT_HAVE_ISAL)
endif()

# Debian has no Apache Arrow, so the plug-in uses the headers and libraries in pyarrow's wheel, which need no Python.
file(STRINGS arrow/plugin/requirements.txt pyarrow_version REGEX "^pyarrow==")
string(REPLACE pyarrow== "" pyarrow_version "${pyarrow_version}")
set_property(SOURCE arrow/table_file.cc APPEND PROPERTY COMPILE_DEFINITIONS HEADCOUNT_PYARROW_VERSION="${pyarrow_version}")
set(HEADCOUNT_PYARROW_DIR "${PROJECT_SOURCE_DIR}/build/arrow/pyarrow" CACHE PATH "The folder of pyarrow ${pyarrow_version}")
file(GLOB arrow_libraries "${HEADCOUNT_PYARROW_DIR}/libarrow.so.*" "${HEADCOUNT_PYARROW_DIR}/libparquet.so.*")
if(arrow_libraries AND NOT SKBUILD AND NOT CMAKE_CROSSCOMPILING AND NOT HEADCOUNT_SANITIZE MATCHES thread)
  add_library(headcount_arrow MODULE arrow/plugin/arrow_files.cc arrow/plugin/parquet_column.cc
    arrow/plugin/parquet_pages.cc arrow/plugin/parquet_table.cc)
  target_compile_features(headcount_arrow PRIVATE cxx_std_20)
  target_include_directories(headcount_arrow PRIVATE "${PROJECT_SOURCE_DIR}" "${PROJECT_SOURCE_DIR}/core/include")
  target_include_directories(headcount_arrow SYSTEM PRIVATE "${HEADCOUNT_PYARROW_DIR}/include")
  target_link_libraries(headcount_arrow PRIVATE ${arrow_libraries})
  # The program looks for it in ../lib/headcount, both in the build folder and when it is installed.
  set_target_properties(headcount_arrow PROPERTIES
    LIBRARY_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/lib/headcount" INSTALL_RPATH "$ORIGIN/pyarrow")
endif()
