find_package(GTest REQUIRED CONFIG)
find_package(simdjson REQUIRED CONFIG)
find_package(SQLite3 REQUIRED)
find_package(ZLIB REQUIRED)
find_package(zstd REQUIRED CONFIG)
include(GoogleTest)
# The tests link the real xxHash library, as the oracle for our inlined and vector hashes.
find_library(HEADCOUNT_XXHASH_LIBRARY xxhash REQUIRED)

add_library(disk_faults MODULE EXCLUDE_FROM_ALL support/disk_faults.cc)
target_compile_options(disk_faults PRIVATE -fno-sanitize=all)

# Usage: headcount_test_program(NAME LABEL SOURCES FILE... LIBRARIES TARGET...)
function(headcount_test_program name label)
  cmake_parse_arguments(PARSE_ARGV 2 arg "" "" "SOURCES;LIBRARIES")
  add_executable(${name} ${arg_SOURCES})
  target_include_directories(${name} PRIVATE "${PROJECT_SOURCE_DIR}")
  target_compile_definitions(${name} PRIVATE HEADCOUNT_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
  target_link_libraries(${name} PRIVATE ${arg_LIBRARIES} GTest::gmock_main)
  target_compile_options(${name} PRIVATE -O0)  # The code under test is in the libraries, and this builds much faster.
  if(HEADCOUNT_SANITIZE MATCHES undefined)
    target_compile_options(${name} PRIVATE -fno-sanitize=undefined)  # This is for the same reason.
  endif()
  if(headcount_app_internal IN_LIST arg_LIBRARIES)
    target_compile_definitions(${name} PRIVATE HEADCOUNT_PROGRAM="$<TARGET_FILE:headcount>"
                                               HEADCOUNT_DISK_FAULTS="$<TARGET_FILE:disk_faults>")
    add_dependencies(${name} headcount disk_faults)
  endif()
  gtest_discover_tests(${name} DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60 NO_PRETTY_VALUES PROPERTIES LABELS ${label})
endfunction()

# Usage: headcount_test_folder(FOLDER LIBRARY...)
# Makes one program of a folder's *_test.cc files. For ingest/store the program is ingest_store_test, and its tests have
# the label ingest/store. `scripts/test dev` relies on both names.
function(headcount_test_folder folder)
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*_test.cc)
  list(FILTER sources EXCLUDE REGEX "(accuracy|allocation)_test.cc$")  # These have programs of their own, below.
  string(REPLACE / _ name ${folder}_test)
  headcount_test_program(${name} ${folder} SOURCES ${sources} LIBRARIES ${ARGN})
endfunction()

if(NOT HEADCOUNT_SANITIZE MATCHES thread)
  foreach(folder simd core core/frequency core/images core/runs)
    headcount_test_folder(${folder} headcount_core_internal ${HEADCOUNT_XXHASH_LIBRARY})
  endforeach()
endif()

if(CMAKE_CROSSCOMPILING)
  add_custom_target(cpu_tests DEPENDS simd_test core_test core_frequency_test core_images_test core_runs_test)
  return()  # Only the kernels and the core differ by CPU, and emulation is slow.
endif()

headcount_test_folder(ingest/engine headcount_ingest_internal)
foreach(folder ingest/readers/bytes ingest/readers/files ingest/readers/formats ingest/readers/values)
  headcount_test_folder(${folder} headcount_readers_internal ZLIB::ZLIB zstd::libzstd_shared)
endforeach()

headcount_test_folder(app/serve headcount_app_internal simdjson::simdjson)

if(HEADCOUNT_SANITIZE MATCHES thread)
  return()  # The tests above already cover every kind of thread that the other tests start.
endif()

headcount_test_folder(util)
headcount_test_folder(core/algorithms headcount_algorithms_internal)
foreach(folder ingest ingest/calendar ingest/report ingest/store)
  headcount_test_folder(${folder} headcount_ingest_internal SQLite::SQLite3)
endforeach()
headcount_test_folder(tasks headcount_tasks_internal)
headcount_test_folder(bindings/c headcount_c headcount_ingest_internal)
foreach(folder app/commands app/console app/flags app/fleet docs)
  headcount_test_folder(${folder} headcount_app_internal simdjson::simdjson)
endforeach()

# The allocation test replaces operator new, which would affect every other test in the same program.
headcount_test_program(allocation_test ingest/engine
  SOURCES ingest/engine/allocation_test.cc LIBRARIES headcount_ingest_internal)
add_dependencies(ingest_engine_test allocation_test)

add_test(NAME Layout COMMAND python3 "${CMAKE_CURRENT_SOURCE_DIR}/layout/layout_test.py")
set_tests_properties(Layout PROPERTIES LABELS layout)

# Usage: headcount_pytest(NAME FOLDER)
function(headcount_pytest name folder)
  add_test(NAME ${name} COMMAND "${Python_EXECUTABLE}" -B -m pytest --quiet -p no:cacheprovider "${CMAKE_CURRENT_SOURCE_DIR}/${folder}")
  set_tests_properties(${name} PROPERTIES LABELS ${folder} COST 50 ENVIRONMENT
    "HEADCOUNT_PROGRAM=$<TARGET_FILE:headcount>;PYTHONPATH=${CMAKE_CURRENT_SOURCE_DIR}/support:${PROJECT_BINARY_DIR}/python")
endfunction()

# `scripts/test` names an interpreter that has pytest, and the libraries that write the tests' tables.
if(Python_EXECUTABLE)
  headcount_pytest(ArrowFiles ingest/readers/arrow)
endif()
if(HEADCOUNT_BUILD_PYTHON)
  headcount_pytest(Python bindings/python)
endif()

if(NOT CMAKE_BUILD_TYPE STREQUAL Release)
  return()  # The rest runs billions of IDs through code that the tests above cover, or builds other projects.
endif()

headcount_test_program(accuracy_test accuracy
  SOURCES core/accuracy_test.cc core/algorithms/accuracy_test.cc core/exclusive_accuracy_test.cc
          core/frequency/accuracy_test.cc core/overlap_accuracy_test.cc
  LIBRARIES headcount_algorithms_internal)
target_compile_options(accuracy_test PRIVATE -O3)

# The page test runs on Debian's own Python, because that is where Debian installs Selenium.
add_test(NAME Page COMMAND /usr/bin/python3 "${CMAKE_CURRENT_SOURCE_DIR}/app/serve/page_test.py" $<TARGET_FILE:headcount>)

# The kernels must compile, with all their targets, whichever CPU the user builds for.
if(CMAKE_SYSTEM_PROCESSOR STREQUAL x86_64)
  set(includes "$<TARGET_PROPERTY:headcount_simd,INCLUDE_DIRECTORIES>")
  foreach(cpu icelake-server sapphirerapids)
    add_test(NAME Kernels.CompileFor.${cpu}
             COMMAND "${CMAKE_CXX_COMPILER}" -std=c++20 -fsyntax-only -march=${cpu} "-I$<JOIN:${includes},;-I>"
                     "${PROJECT_SOURCE_DIR}/simd/vector_kernels.cc"
             COMMAND_EXPAND_LISTS)
  endforeach()
endif()

if(HEADCOUNT_INSTALL)
  foreach(way Installed FetchContent)
    add_test(NAME Package.${way} COMMAND "${CMAKE_CURRENT_SOURCE_DIR}/package/check" ${way} "${PROJECT_BINARY_DIR}")
    set_tests_properties(Package.${way} PROPERTIES ENVIRONMENT "CXX=${CMAKE_CXX_COMPILER}" COST 100)
  endforeach()
endif()
