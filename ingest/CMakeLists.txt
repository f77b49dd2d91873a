find_package(Threads REQUIRED)
find_package(TBB 2021.8 REQUIRED CONFIG)
find_package(SQLite3 3.40 REQUIRED)
find_package(zstd REQUIRED CONFIG)
find_package(cctz REQUIRED)
find_package(RE2 REQUIRED)

headcount_library(ingest
  bucket_grid.cc
  calendar/day_part.cc
  calendar/periods.cc
  calendar/zone.cc
  condition.cc
  dimensions.cc
  engine/batch_writer.cc
  engine/engine.cc
  engine/limits/clock_guard.cc
  engine/limits/memory_budget.cc
  engine/limits/timeline.cc
  engine/names/epoch_names.cc
  engine/names/name_order.cc
  engine/names/name_table.cc
  engine/sealed/memory_runs.cc
  engine/sealed/memory_state.cc
  engine/sealed/overlay_snapshot.cc
  engine/sealed/stored_clock.cc
  engine/sealed/stored_state.cc
  engine/sealing/record_sort.cc
  engine/sealing/run_builder.cc
  engine/sealing/sealer.cc
  engine/thread_writers.cc
  engine/writer.cc
  engine/writing/batch_steps.cc
  engine/writing/busy_cell.cc
  engine/writing/cell_table.cc
  engine/writing/event_queue.cc
  engine/writing/record_buffer.cc
  engine/writing/router.cc
  engine/writing/side.cc
  engine/writing/writer_state.cc
  pattern_index.cc
  regex.cc
  report/alignment_check.cc
  report/breakdown.cc
  report/rise.cc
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
  store/log_rule.cc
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
  PRIVATE TBB::tbb Threads::Threads SQLite::SQLite3 zstd::libzstd_shared cctz::cctz PkgConfig::re2)
target_link_libraries(headcount_ingest_internal INTERFACE cctz::cctz)
if(HEADCOUNT_SANITIZE MATCHES thread)
  target_compile_definitions(headcount_ingest PRIVATE HEADCOUNT_PLAIN_THREADS)
endif()
