find_package(fmt 9 REQUIRED CONFIG)
find_package(Boost 1.81 REQUIRED CONFIG COMPONENTS url)
find_package(simdjson REQUIRED CONFIG)
find_package(zstd REQUIRED CONFIG)
find_package(PkgConfig REQUIRED)
pkg_check_modules(nats REQUIRED libnats)  # Debian's CMake package for nats.c is broken.

foreach(name index.html page.css api.js breakdown.js chart.js dom.js filter.js format.js frequency.js overlap.js page.js patterns.js
             retention.js search.js series.js totals.js)
  file(READ serve/page/${name} content)
  string(APPEND page_files "{\"${name}\", R\"file(${content})file\"},\n")
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS serve/page/${name})
endforeach()
configure_file(serve/page.cc.in page.cc @ONLY)

headcount_library(app
  commands/check.cc
  commands/collect.cc
  commands/command_line.cc
  commands/command_table.cc
  commands/compare.cc
  commands/count.cc
  commands/drop.cc
  commands/export.cc
  commands/frequency.cc
  commands/funnel.cc
  commands/import.cc
  commands/info.cc
  commands/ingest.cc
  commands/merge.cc
  commands/overlap.cc
  commands/peek.cc
  commands/prune.cc
  commands/publish.cc
  commands/query.cc
  commands/retention.cc
  commands/serve.cc
  commands/watch.cc
  console/answer_printer.cc
  console/frequency_printer.cc
  console/gauge_printer.cc
  console/messages.cc
  console/reporter.cc
  console/row_printer.cc
  console/safe_text.cc
  console/summaries.cc
  flags/arguments.cc
  flags/flags.cc
  fleet/broker.cc
  fleet/broker_flags.cc
  fleet/channel_notes.cc
  fleet/collector.cc
  fleet/handshake_watchdog.cc
  fleet/ledger.cc
  fleet/message.cc
  fleet/nats_library.cc
  fleet/publisher.cc
  fleet/retry.cc
  serve/access.cc
  serve/answers.cc
  serve/event_intake.cc
  serve/http.cc
  serve/http_server.cc
  serve/metrics.cc
  serve/peer_user.cc
  serve/routes.cc
  "${CMAKE_CURRENT_BINARY_DIR}/page.cc")
headcount_uses(app tasks)
target_link_libraries(headcount_app PRIVATE Boost::headers Boost::url fmt::fmt simdjson::simdjson zstd::libzstd_shared ${CMAKE_DL_LIBS})
target_include_directories(headcount_app SYSTEM PRIVATE ${nats_INCLUDE_DIRS})  # nats.c is loaded at run time.
set_source_files_properties(serve/http_server.cc PROPERTIES COMPILE_OPTIONS -O1 SKIP_UNITY_BUILD_INCLUSION ON)
if(HEADCOUNT_SANITIZE MATCHES thread AND CMAKE_CXX_COMPILER_ID STREQUAL GNU)
  # Asio has fences that ThreadSanitizer cannot model. That can only add false reports, and hides none.
  set_property(SOURCE serve/http_server.cc APPEND PROPERTY COMPILE_OPTIONS -Wno-tsan)
endif()
target_compile_definitions(headcount_app PRIVATE HEADCOUNT_VERSION="${PROJECT_VERSION}")

add_executable(headcount main.cc)
target_link_libraries(headcount PRIVATE headcount_app_internal)
if(TARGET headcount_arrow)
  add_dependencies(headcount headcount_arrow)
endif()

if(HEADCOUNT_INSTALL AND HEADCOUNT_BUILD_PROGRAM)
  add_subdirectory(manual)
endif()
