find_package(simdjson REQUIRED CONFIG)

add_custom_target(fuzzers)

# Makes a target fuzz_NAME for each NAME after `source`, all from the same source file.
function(headcount_fuzzers source)
  add_library(${source}_fuzzer OBJECT ${source}_fuzzer.cc)
  target_link_libraries(${source}_fuzzer PUBLIC headcount_app_internal simdjson::simdjson)
  foreach(name IN LISTS ARGN)
    add_executable(fuzz_${name} $<TARGET_OBJECTS:${source}_fuzzer>)
    target_link_libraries(fuzz_${name} PRIVATE headcount_app_internal)
    target_link_options(fuzz_${name} PRIVATE -fsanitize=fuzzer)
    add_dependencies(fuzzers fuzz_${name})
  endforeach()
endfunction()

headcount_fuzzers(sketch sketch)
headcount_fuzzers(values values)
headcount_fuzzers(file table json logs fields any_file)
headcount_fuzzers(image redis postgres datasketches)
headcount_fuzzers(message message)
headcount_fuzzers(run run)
headcount_fuzzers(frequency frequency)
