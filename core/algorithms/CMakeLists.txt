find_package(Boost 1.81 REQUIRED CONFIG)
find_package(roaring REQUIRED CONFIG)

headcount_library(algorithms
  bitmap.cc
  bloom.cc
  counters.cc
  engine_sketch.cc
  exact.cc
  exaloglog.cc
  flajolet_martin.cc
  hll.cc
  hll_plus.cc
  id_set.cc
  lazy_counters.cc
  likelihood.cc
  linear.cc
  loglog.cc
  sliding_hll.cc)
set_target_properties(headcount_algorithms PROPERTIES UNITY_BUILD_BATCH_SIZE 0)
headcount_uses(algorithms core)
target_link_libraries(headcount_algorithms PUBLIC headcount_core PRIVATE roaring::roaring $<BUILD_INTERFACE:Boost::headers>)
