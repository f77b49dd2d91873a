find_package(CLI11 2.1 REQUIRED CONFIG)
find_package(fmt 9 REQUIRED CONFIG)
find_package(Boost 1.81 REQUIRED CONFIG)
find_package(zstd REQUIRED CONFIG)
find_package(PkgConfig REQUIRED)
pkg_check_modules(nats REQUIRED libnats)  # Debian's CMake package of it is broken.

foreach(file index.html page.css page.js chart.js)
  file(READ serve/page/${file} ${file})
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS serve/page/${file})
endforeach()
configure_file(serve/page.cc.in page.cc @ONLY)

headcount_library(app
  answer_printer.cc
  command_line.cc
  command_table.cc
  commands/check.cc
  commands/collect.cc
  commands/compare.cc
  commands/count.cc
  commands/export.cc
  commands/import.cc
  commands/info.cc
  commands/ingest.cc
  commands/merge.cc
  commands/overlap.cc
  commands/prune.cc
  commands/publish.cc
  commands/query.cc
  commands/serve.cc
  commands/watch.cc
  contest.cc
  count_sink.cc
  counter_cells.cc
  flag_list.cc
  flags.cc
  fleet/broker.cc
  fleet/collector.cc
  fleet/link.cc
  fleet/message.cc
  fleet/nats_library.cc
  follow_input.cc
  ingest_sink.cc
  messages.cc
  question.cc
  read_input.cc
  row_printer.cc
  safe_text.cc
  serve/access.cc
  serve/event_intake.cc
  serve/http.cc
  serve/http_server.cc
  serve/metrics.cc
  serve/routes.cc
  store_question.cc
  store_text.cc
  typed_time.cc
  window_watcher.cc
  "${CMAKE_CURRENT_BINARY_DIR}/page.cc")
headcount_uses(app readers)
headcount_uses(app algorithms)
target_link_libraries(headcount_app PRIVATE Boost::headers CLI11::CLI11 fmt::fmt zstd::libzstd_shared ${CMAKE_DL_LIBS})
target_include_directories(headcount_app SYSTEM PRIVATE ${nats_INCLUDE_DIRS})  # It is loaded at run time.
set_source_files_properties(serve/http_server.cc PROPERTIES COMPILE_OPTIONS -O1 SKIP_UNITY_BUILD_INCLUSION ON)
set_source_files_properties(command_line.cc PROPERTIES
  COMPILE_DEFINITIONS HEADCOUNT_VERSION="${PROJECT_VERSION}"
  COMPILE_OPTIONS -O0  # It runs once, and optimizing CLI11 takes longer than all the kernels.
  SKIP_UNITY_BUILD_INCLUSION ON)

add_executable(headcount main.cc)
target_link_libraries(headcount PRIVATE headcount_app_internal)

if(HEADCOUNT_INSTALL AND HEADCOUNT_BUILD_PROGRAM)
  add_subdirectory(manual)
endif()
