headcount_library(tasks
  batch_ingest.cc
  check.cc
  common/input.cc
  common/query_spec.cc
  common/settings.cc
  common/store_query.cc
  common/store_summary.cc
  common/store_upkeep.cc
  compare.cc
  count.cc
  export.cc
  import.cc
  info.cc
  ingest.cc
  merge.cc
  overlap.cc
  peek.cc
  prune.cc
  query.cc
  sinks/comparison.cc
  sinks/count_sink.cc
  sinks/counter_cells.cc
  sinks/ingest_sink.cc
  sinks/window_watcher.cc
  watch.cc)
headcount_uses(tasks readers)
headcount_uses(tasks algorithms)
