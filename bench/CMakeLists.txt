find_package(benchmark REQUIRED)
find_package(fmt 9 REQUIRED CONFIG)

add_executable(headcount_bench baseline.cc c_bench.cc input_file.cc engine_bench.cc file_bench.cc file_run.cc fleet_bench.cc frequency_bench.cc
                               handler_bench.cc isolated.cc kernel_bench.cc live_bench.cc log_bench.cc main.cc many_streams_bench.cc
                               programs.cc range_bench.cc serve_bench.cc single_event_bench.cc sketch_bench.cc
                               store_bench.cc stress_bench.cc summary.cc table_bench.cc)
target_link_libraries(headcount_bench PRIVATE headcount_app_internal headcount::c benchmark::benchmark fmt::fmt)
target_compile_definitions(headcount_bench PRIVATE HEADCOUNT_PROGRAM="$<TARGET_FILE:headcount>"
                                                   HEADCOUNT_BENCH_DIR="${CMAKE_CURRENT_BINARY_DIR}"
                                                   HEADCOUNT_BENCH_SOURCE_DIR="${CMAKE_CURRENT_SOURCE_DIR}")
add_dependencies(headcount_bench headcount)

# The baseline is optimized for this CPU, an advantage that the portable library does not have.
if(NOT CMAKE_CROSSCOMPILING)
  set_source_files_properties(baseline.cc PROPERTIES
    COMPILE_OPTIONS "-O3;-march=native;${HEADCOUNT_AVX512_FLAGS}"
    SKIP_UNITY_BUILD_INCLUSION ON)
endif()

foreach(program bias_tables errors)
  add_executable(${program} accuracy/${program}.cc)
  target_link_libraries(${program} PRIVATE headcount_algorithms_internal)
endforeach()
