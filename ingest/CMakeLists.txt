find_package(Threads REQUIRED)
find_package(TBB 2021.8 REQUIRED CONFIG)

headcount_library(ingest
  cell_table.cc
  engine.cc
  forest.cc
  parallel.cc
  sealer.cc
  stream_names.cc
  stream_pattern.cc
  timeline.cc
  writer.cc
  writer_state.cc)
headcount_uses(ingest core)
target_link_libraries(headcount_ingest PUBLIC headcount_core PRIVATE TBB::tbb Threads::Threads)
if(HEADCOUNT_SANITIZE MATCHES thread)
  target_compile_definitions(headcount_ingest PRIVATE HEADCOUNT_SERIAL_REDUCE)
endif()
