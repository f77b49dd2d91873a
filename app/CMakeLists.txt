find_package(CLI11 2.1 REQUIRED CONFIG)
find_package(fmt 9 REQUIRED CONFIG)

headcount_library(app
  answer_printer.cc
  command_line.cc
  commands/check.cc
  commands/compare.cc
  commands/count.cc
  commands/export.cc
  commands/import.cc
  commands/info.cc
  commands/ingest.cc
  commands/merge.cc
  commands/overlap.cc
  commands/prune.cc
  commands/query.cc
  commands/watch.cc
  contest.cc
  count_sink.cc
  counter_cells.cc
  flags.cc
  follow_input.cc
  ingest_sink.cc
  messages.cc
  question.cc
  read_input.cc
  row_printer.cc
  safe_text.cc
  store_question.cc
  store_text.cc
  typed_time.cc
  window_watcher.cc)
headcount_uses(app readers)
headcount_uses(app algorithms)
target_link_libraries(headcount_app PRIVATE CLI11::CLI11 fmt::fmt)
set_source_files_properties(command_line.cc PROPERTIES
  COMPILE_DEFINITIONS HEADCOUNT_VERSION="${PROJECT_VERSION}"
  COMPILE_OPTIONS -O0  # It runs once, and optimizing CLI11 takes longer than all the kernels.
  SKIP_UNITY_BUILD_INCLUSION ON)

add_executable(headcount main.cc)
target_link_libraries(headcount PRIVATE headcount_app_internal)
