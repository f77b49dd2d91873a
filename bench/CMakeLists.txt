find_package(benchmark REQUIRED)

add_executable(headcount_bench baseline.cc engine_bench.cc kernel_bench.cc main.cc sketch_bench.cc)
target_link_libraries(headcount_bench PRIVATE headcount_ingest_internal benchmark::benchmark)

# The baseline gets every advantage that the portable library goes without.
if(NOT CMAKE_CROSSCOMPILING)
  set_source_files_properties(baseline.cc PROPERTIES COMPILE_OPTIONS "-O3;-march=native" SKIP_UNITY_BUILD_INCLUSION ON)
endif()
