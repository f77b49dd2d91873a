find_package(GTest REQUIRED CONFIG)
find_package(simdjson REQUIRED CONFIG)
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
  target_compile_options(${name} PRIVATE -O1)  # The code under test is in the libraries, and this builds twice as fast.
  gtest_discover_tests(${name} DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60 NO_PRETTY_VALUES)
endfunction()

headcount_test(core_test
  SOURCES simd/kernels_test.cc core/accuracy_test.cc core/id_test.cc core/merge_tree_test.cc
          core/sketch_format_test.cc core/sketch_test.cc
  LIBRARIES headcount_core_internal ${HEADCOUNT_XXHASH_LIBRARY})

headcount_test(ingest_test
  SOURCES ingest/concurrency_test.cc ingest/engine_test.cc ingest/stream_pattern_test.cc
  LIBRARIES headcount_ingest_internal)

headcount_test(readers_test
  SOURCES ingest/readers/bytes_test.cc ingest/readers/formats_test.cc ingest/readers/id_text_test.cc
          ingest/readers/round_trip_test.cc ingest/readers/table_test.cc ingest/readers/time_test.cc
          app/periods_test.cc app/safe_text_test.cc
  LIBRARIES headcount_app_internal ZLIB::ZLIB zstd::libzstd_shared)

headcount_test(program_test
  SOURCES app/count_test.cc app/docs_test.cc app/shared_data_test.cc
  LIBRARIES headcount_readers_internal simdjson::simdjson)
target_compile_definitions(program_test PRIVATE HEADCOUNT_PROGRAM="$<TARGET_FILE:headcount>")
add_dependencies(program_test headcount)

headcount_test(allocation_test SOURCES ingest/allocation_test.cc LIBRARIES headcount_ingest_internal)

if(HEADCOUNT_INSTALL AND NOT HEADCOUNT_SANITIZE AND NOT CMAKE_CROSSCOMPILING)
  foreach(way Installed FetchContent)
    add_test(NAME Package.${way} COMMAND "${CMAKE_CURRENT_SOURCE_DIR}/package/check" ${way} "${PROJECT_BINARY_DIR}")
    set_tests_properties(Package.${way} PROPERTIES ENVIRONMENT "CXX=${CMAKE_CXX_COMPILER}")
  endforeach()
endif()
