find_package(BZip2 REQUIRED)
find_package(Iconv REQUIRED)
find_package(LibArchive REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(isal REQUIRED IMPORTED_TARGET libisal)
pkg_check_modules(lz4 REQUIRED IMPORTED_TARGET liblz4)
find_package(simdjson REQUIRED CONFIG)
find_package(zstd REQUIRED CONFIG)

headcount_library(readers
  arrow/column.cc
  arrow/elements.cc
  arrow/pruning.cc
  arrow/schema.cc
  arrow/slice_queue.cc
  arrow/table.cc
  arrow/value_text.cc
  bytes/archive.cc
  bytes/byte_source.cc
  bytes/decompress.cc
  bytes/encoding.cc
  bytes/spool.cc
  bytes/tail.cc
  columns/dictionary.cc
  columns/event_builder.cc
  columns/fields.cc
  columns/filter.cc
  columns/id_reader.cc
  columns/id_screen.cc
  columns/projection.cc
  columns/stream_reader.cc
  columns/term_reader.cc
  columns/time_reader.cc
  driver/chunker.cc
  driver/driver.cc
  driver/sequencer.cc
  driver/table_source.cc
  driver/text_source.cc
  files/folders.cc
  files/follow.cc
  files/input_reader.cc
  files/lake_tables.cc
  files/outcome.cc
  files/reader.cc
  files/sketch_rows.cc
  files/table_file.cc
  files/unpack.cc
  formats/access_layout.cc
  formats/access_log.cc
  formats/aws_logs.cc
  formats/cells.cc
  formats/custom_logs.cc
  formats/directive_formats.cc
  formats/format.cc
  formats/json_format.cc
  formats/json_records.cc
  formats/keyed_formats.cc
  formats/log_template.cc
  formats/plain_formats.cc
  formats/proxy_logs.cc
  formats/row_writer.cc
  formats/server_log.cc
  formats/server_messages.cc
  formats/table_format.cc
  formats/wrapped_format.cc
  formats/wrappers.cc
  plan/event_doubts.cc
  plan/format_table.cc
  plan/id_doubts.cc
  plan/json_sample.cc
  plan/plan.cc
  plan/probe.cc
  plan/sample.cc
  plan/table_layout.cc
  plan/text_sample.cc
  tally.cc
  values/addresses.cc
  values/amount.cc
  values/expression.cc
  values/id_text.cc
  values/json_picker.cc
  values/step.cc
  values/time_cursor.cc
  values/time_forms.cc
  values/time_parser.cc
  values/time_pattern.cc
  verdict.cc)
# These files hold the hot loops. In a larger translation unit, GCC stops inlining calls into those loops.
set_source_files_properties(formats/table_format.cc formats/access_log.cc formats/custom_logs.cc
  formats/directive_formats.cc formats/proxy_logs.cc formats/server_log.cc values/json_picker.cc
  PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
headcount_uses(readers ingest)
target_link_libraries(headcount_readers PRIVATE BZip2::BZip2 Iconv::Iconv PkgConfig::isal PkgConfig::lz4
  simdjson::simdjson zstd::libzstd_shared ${CMAKE_DL_LIBS})

# A wheel links to libarchive, because only a linked library is copied into it.
if(CMAKE_SYSTEM_NAME STREQUAL Linux AND NOT SKBUILD)
  target_include_directories(headcount_readers SYSTEM PRIVATE ${LibArchive_INCLUDE_DIRS})
  set_property(SOURCE bytes/archive.cc APPEND PROPERTY COMPILE_DEFINITIONS HEADCOUNT_LIBARCHIVE_FILE="libarchive.so.13")
else()
  target_link_libraries(headcount_readers PRIVATE LibArchive::LibArchive)
endif()

# Debian has no Apache Arrow, so the plug-in uses the headers and libraries in pyarrow's wheel, which need no Python.
set(HEADCOUNT_PYARROW_DIR "${PROJECT_SOURCE_DIR}/build/arrow/pyarrow" CACHE PATH "The folder of pyarrow")
if(SKBUILD)
  find_package(Python 3.10 REQUIRED COMPONENTS Interpreter)
  execute_process(COMMAND "${Python_EXECUTABLE}" -c "import pyarrow; print(pyarrow.__path__[0], end='')"
    OUTPUT_VARIABLE HEADCOUNT_PYARROW_DIR COMMAND_ERROR_IS_FATAL ANY)
endif()
file(GLOB arrow_libraries "${HEADCOUNT_PYARROW_DIR}/libarrow.so.*" "${HEADCOUNT_PYARROW_DIR}/libparquet.so.*")
if(arrow_libraries AND NOT CMAKE_CROSSCOMPILING AND NOT HEADCOUNT_SANITIZE MATCHES thread)
  add_library(headcount_arrow MODULE arrow/plugin/arrow_files.cc arrow/plugin/parquet_table.cc)
  target_compile_features(headcount_arrow PRIVATE cxx_std_20)
  target_include_directories(headcount_arrow PRIVATE "${PROJECT_SOURCE_DIR}" "${PROJECT_SOURCE_DIR}/core/include")
  target_include_directories(headcount_arrow SYSTEM PRIVATE "${HEADCOUNT_PYARROW_DIR}/include")
  target_link_libraries(headcount_arrow PRIVATE ${arrow_libraries})
  set_target_properties(headcount_arrow PROPERTIES
    LIBRARY_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/lib/headcount" INSTALL_RPATH "$ORIGIN")
  # Those libraries and their licences are installed beside the plug-in.
  if(SKBUILD OR (HEADCOUNT_INSTALL AND HEADCOUNT_BUILD_PROGRAM))
    set(plugin_dir "$<IF:$<BOOL:${SKBUILD}>,headcount/lib,lib/headcount>")
    file(GLOB arrow_licences "${HEADCOUNT_PYARROW_DIR}/../pyarrow-*.dist-info/licenses/*")
    install(TARGETS headcount_arrow DESTINATION "${plugin_dir}")
    install(FILES ${arrow_libraries} ${arrow_licences} DESTINATION "${plugin_dir}")
  endif()
endif()
