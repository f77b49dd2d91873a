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
  engine/cell_grid.cc
  engine/cell_table.cc
  engine/clock_guard.cc
  engine/engine.cc
  engine/event_queue.cc
  engine/memory_budget.cc
  engine/memory_runs.cc
  engine/memory_state.cc
  engine/name_table.cc
  engine/overlay_snapshot.cc
  engine/record_buffer.cc
  engine/record_sort.cc
  engine/run_builder.cc
  engine/sealer.cc
  engine/stored_clock.cc
  engine/stored_state.cc
  engine/timeline.cc
  engine/writer.cc
  engine/writer_frequency.cc
  engine/writer_grid.cc
  engine/writer_state.cc
  pattern_index.cc
  report/alignment_check.cc
  report/auto_step.cc
  report/filtered_snapshot.cc
  report/report.cc
  report/row_maker.cc
  report/selection.cc
  report/stream_groups.cc
  report/window_unions.cc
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
  store/format1.cc
  store/gaps.cc
  store/hidden_runs.cc
  store/merge_stores.cc
  store/new_cells.cc
  store/new_file.cc
  store/parts.cc
  store/run_check.cc
  store/run_codec.cc
  store/run_editor.cc
  store/run_output.cc
  store/run_slices.cc
  store/run_truncation.cc
  store/run_table.cc
  store/salvage.cc
  store/scrub.cc
  store/settings.cc
  store/shrink.cc
  store/store.cc
  store/store_check.cc
  store/store_snapshot.cc
  store/store_writer.cc
  store/stream_fields.cc
  store/stored_run.cc
  store/upgrade.cc
  stream_filter.cc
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
