find_package(benchmark REQUIRED)

add_executable(headcount_bench baseline.cc engine_bench.cc kernel_bench.cc file_bench.cc main.cc sketch_bench.cc)
target_link_libraries(headcount_bench PRIVATE headcount_ingest_internal benchmark::benchmark)
target_compile_definitions(headcount_bench PRIVATE HEADCOUNT_PROGRAM="$<TARGET_FILE:headcount>"
                                                   HEADCOUNT_BENCH_DIR="${CMAKE_CURRENT_BINARY_DIR}")
add_dependencies(headcount_bench headcount)

# The baseline gets every advantage that the portable library goes without.
if(NOT CMAKE_CROSSCOMPILING)
  set_source_files_properties(baseline.cc PROPERTIES
    COMPILE_OPTIONS "-O3;-march=native;${HEADCOUNT_AVX512_FLAGS}"
    SKIP_UNITY_BUILD_INCLUSION ON)
endif()
