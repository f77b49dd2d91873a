find_package(GTest REQUIRED CONFIG)
find_package(simdjson REQUIRED CONFIG)
find_package(SQLite3 REQUIRED)
find_package(ZLIB REQUIRED)
find_package(zstd REQUIRED CONFIG)
include(GoogleTest)
# The real library, as the oracle for our inlined and vector hashes.
find_library(HEADCOUNT_XXHASH_LIBRARY xxhash REQUIRED)

function(headcount_test name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "SOURCES;LIBRARIES")
  add_executable(${name} ${arg_SOURCES})
  target_include_directories(${name} PRIVATE support)
  target_compile_definitions(${name} PRIVATE HEADCOUNT_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
  target_link_libraries(${name} PRIVATE ${arg_LIBRARIES} GTest::gmock_main)
  target_compile_options(${name} PRIVATE -O0)  # The code under test is in the libraries, and this builds much faster.
  gtest_discover_tests(${name} DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60 NO_PRETTY_VALUES)
endfunction()

if(NOT HEADCOUNT_SANITIZE MATCHES thread)
  headcount_test(core_test
    SOURCES simd/kernels_test.cc core/id_test.cc core/image_test.cc core/merge_tree_test.cc core/overlap_test.cc
            core/sketch_format_test.cc core/sketch_test.cc
    LIBRARIES headcount_core_internal ${HEADCOUNT_XXHASH_LIBRARY})
endif()

if(CMAKE_CROSSCOMPILING)
  return()  # Only the kernels and the core differ by CPU, and emulation is slow.
endif()

headcount_test(ingest_test
  SOURCES ingest/concurrency_test.cc ingest/engine_test.cc ingest/memory_test.cc ingest/stored_engine_test.cc
          ingest/stream_pattern_test.cc
  LIBRARIES headcount_ingest_internal)

headcount_test(readers_test
  SOURCES ingest/readers/bytes_test.cc ingest/readers/formats_test.cc ingest/readers/id_text_test.cc
          ingest/readers/round_trip_test.cc ingest/readers/table_test.cc ingest/readers/tail_test.cc
          ingest/readers/time_test.cc
  LIBRARIES headcount_readers_internal ZLIB::ZLIB zstd::libzstd_shared)

if(HEADCOUNT_SANITIZE MATCHES thread)
  return()  # The other tests start no thread that these do not.
endif()

headcount_test(store_test
  SOURCES ingest/periods_test.cc ingest/series_test.cc ingest/store/blob_codec_test.cc ingest/store/damage_test.cc
          ingest/store/power_cut_test.cc ingest/store/store_test.cc
  LIBRARIES headcount_ingest_internal SQLite::SQLite3)

headcount_test(algorithms_test
  SOURCES core/algorithms/counters_test.cc core/algorithms/exaloglog_test.cc core/algorithms/sliding_hll_test.cc
  LIBRARIES headcount_algorithms_internal)

headcount_test(allocation_test SOURCES ingest/allocation_test.cc LIBRARIES headcount_ingest_internal)

headcount_test(app_test
  SOURCES app/algorithms_test.cc app/watch_test.cc app/count_test.cc app/crash_test.cc app/docs_test.cc app/follow_test.cc app/images_test.cc app/query_test.cc
          app/safe_text_test.cc app/shared_data_test.cc app/store_commands_test.cc
  LIBRARIES headcount_app_internal simdjson::simdjson)
headcount_test(network_test SOURCES app/fleet_test.cc app/serve_test.cc LIBRARIES headcount_app_internal)
foreach(name app_test network_test)
  target_compile_definitions(${name} PRIVATE HEADCOUNT_PROGRAM="$<TARGET_FILE:headcount>")
  add_dependencies(${name} headcount)
endforeach()

if(HEADCOUNT_SANITIZE)
  return()  # The rest is billions of IDs on paths that the tests above cover, and builds of other projects.
endif()

headcount_test(accuracy_test
  SOURCES core/accuracy_test.cc core/algorithms/accuracy_test.cc core/overlap_accuracy_test.cc
  LIBRARIES headcount_algorithms_internal)
target_compile_options(accuracy_test PRIVATE -O3)

# Debian's own Python, which has its Selenium.
add_test(NAME Page COMMAND /usr/bin/python3 "${CMAKE_CURRENT_SOURCE_DIR}/app/page_test.py" $<TARGET_FILE:headcount>)

if(HEADCOUNT_INSTALL)
  foreach(way Installed FetchContent)
    add_test(NAME Package.${way} COMMAND "${CMAKE_CURRENT_SOURCE_DIR}/package/check" ${way} "${PROJECT_BINARY_DIR}")
    set_tests_properties(Package.${way} PROPERTIES ENVIRONMENT "CXX=${CMAKE_CXX_COMPILER}" COST 100)
  endforeach()
endif()
