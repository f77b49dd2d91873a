find_package(GTest REQUIRED CONFIG)
include(GoogleTest)
# The real library, as the oracle for our inlined and vector hashes.
find_library(HEADCOUNT_XXHASH_LIBRARY xxhash REQUIRED)

function(headcount_test name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "SOURCES;LIBRARIES")
  add_executable(${name} ${arg_SOURCES})
  target_include_directories(${name} PRIVATE support)
  target_compile_definitions(${name} PRIVATE HEADCOUNT_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
  target_link_libraries(${name} PRIVATE ${arg_LIBRARIES} GTest::gmock_main)
  # Parsing GoogleTest once per program, not per file, more than halves the build. So does not optimizing the tests hard.
  set_target_properties(${name} PROPERTIES UNITY_BUILD ${HEADCOUNT_UNITY_TESTS})
  target_compile_options(${name} PRIVATE -O1)
  gtest_discover_tests(${name} DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60 NO_PRETTY_VALUES)
endfunction()
option(HEADCOUNT_UNITY_TESTS "Compile each test program as one file" ON)

headcount_test(core_test
  SOURCES simd/kernels_test.cc core/accuracy_test.cc core/id_test.cc core/merge_tree_test.cc
          core/sketch_format_test.cc core/sketch_test.cc
  LIBRARIES headcount_core_internal ${HEADCOUNT_XXHASH_LIBRARY})

headcount_test(ingest_test
  SOURCES ingest/concurrency_test.cc ingest/engine_test.cc ingest/stream_pattern_test.cc
  LIBRARIES headcount_ingest_internal)

headcount_test(allocation_test SOURCES ingest/allocation_test.cc LIBRARIES headcount_ingest_internal)
