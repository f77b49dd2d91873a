find_package(Threads REQUIRED)
find_package(TBB 2021.8 REQUIRED CONFIG)
find_package(SQLite3 3.40 REQUIRED)
find_package(zstd REQUIRED CONFIG)
find_package(cctz REQUIRED)

headcount_library(ingest
  bucket_grid.cc
  calendar/day_part.cc
  calendar/periods.cc
  calendar/zone.cc
  engine/cell_table.cc
  engine/engine.cc
  engine/forest.cc
  engine/memory_budget.cc
  engine/overlay_snapshot.cc
  engine/sealed_state.cc
  engine/sealer.cc
  engine/stored_forest.cc
  engine/timeline.cc
  engine/write_buffer.cc
  engine/writer.cc
  engine/writer_state.cc
  report/alignment_check.cc
  report/filtered_snapshot.cc
  report/period_rows.cc
  report/report.cc
  report/selection.cc
  report/sliding_union.cc
  report/top_rows.cc
  report/windows.cc
  run_snapshot.cc
  store/blob_codec.cc
  store/bookmarks.cc
  store/bucket_counter.cc
  store/bulk_merge.cc
  store/cell_buffer.cc
  store/changes.cc
  store/compactor.cc
  store/database.cc
  store/hidden_runs.cc
  store/new_file.cc
  store/parts.cc
  store/run_check.cc
  store/run_codec.cc
  store/run_editor.cc
  store/run_output.cc
  store/run_slices.cc
  store/run_table.cc
  store/settings.cc
  store/shrink.cc
  store/store.cc
  store/store_check.cc
  store/store_snapshot.cc
  store/store_writer.cc
  store/stored_run.cc
  store/upgrade.cc
  store/v1/stored_tree.cc
  store/v1/tree_check.cc
  store/v1/tree_snapshot.cc
  stream_names.cc
  stream_pattern.cc
  thread_arena.cc)
headcount_uses(ingest core)
target_link_libraries(headcount_ingest
  PUBLIC headcount_core
  PRIVATE TBB::tbb Threads::Threads SQLite::SQLite3 zstd::libzstd_shared cctz::cctz)
target_link_libraries(headcount_ingest_internal INTERFACE cctz::cctz)
if(HEADCOUNT_SANITIZE MATCHES thread)
  target_compile_definitions(headcount_ingest PRIVATE HEADCOUNT_SERIAL_REDUCE)
endif()
