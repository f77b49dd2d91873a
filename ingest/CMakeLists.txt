find_package(Threads REQUIRED)
find_package(TBB 2021.8 REQUIRED CONFIG)
find_package(SQLite3 3.40 REQUIRED)
find_package(zstd REQUIRED CONFIG)
find_package(cctz REQUIRED)

headcount_library(ingest
  backlog.cc
  bucket_grid.cc
  calendar/day_part.cc
  calendar/periods.cc
  calendar/zone.cc
  cell_table.cc
  engine.cc
  forest.cc
  memory_budget.cc
  overlay_snapshot.cc
  parallel.cc
  report/audience.cc
  report/fit.cc
  report/period_rows.cc
  report/report.cc
  report/row_order.cc
  report/selection.cc
  report/sliding_union.cc
  report/windows.cc
  sealed_state.cc
  sealer.cc
  store/blob_codec.cc
  store/bookmarks.cc
  store/bulk_merge.cc
  store/database.cc
  store/graft.cc
  store/new_file.cc
  store/settings.cc
  store/store.cc
  store/store_check.cc
  store/store_snapshot.cc
  store/store_writer.cc
  store/stored_tree.cc
  store/tree_writer.cc
  store/write_pipeline.cc
  stored_forest.cc
  stream_names.cc
  stream_pattern.cc
  timeline.cc
  writer.cc
  writer_state.cc)
headcount_uses(ingest core)
target_link_libraries(headcount_ingest
  PUBLIC headcount_core
  PRIVATE TBB::tbb Threads::Threads SQLite::SQLite3 zstd::libzstd_shared cctz::cctz)
target_link_libraries(headcount_ingest_internal INTERFACE cctz::cctz)
if(HEADCOUNT_SANITIZE MATCHES thread)
  target_compile_definitions(headcount_ingest PRIVATE HEADCOUNT_SERIAL_REDUCE)
endif()
