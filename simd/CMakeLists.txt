find_package(hwy 1.0.3 REQUIRED CONFIG)
# xxHash is inlined from its header, so nothing links it.
find_path(HEADCOUNT_XXHASH_INCLUDE_DIR xxhash.h REQUIRED)

headcount_library(simd scalar_kernels.cc vector_kernels.cc)
target_link_libraries(headcount_simd PRIVATE hwy::hwy)
target_include_directories(headcount_simd SYSTEM PRIVATE ${HEADCOUNT_XXHASH_INCLUDE_DIR})
target_include_directories(headcount_simd_internal SYSTEM INTERFACE ${HEADCOUNT_XXHASH_INCLUDE_DIR})
# Highway makes this file include itself once per target, so the file cannot be part of a unity build.
set_source_files_properties(vector_kernels.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_compile_options(headcount_simd PRIVATE ${HEADCOUNT_AVX512_FLAGS})
