# Looks for what headcount::ingest needs, and lists what it does not find in headcount_ingest_MISSING.
list(PREPEND CMAKE_MODULE_PATH "${CMAKE_CURRENT_LIST_DIR}")  # For Findcctz.cmake.
find_package(Threads QUIET)
find_package(TBB 2021.8 QUIET CONFIG)
find_package(SQLite3 3.40 QUIET)
find_package(zstd QUIET CONFIG)
find_package(cctz QUIET)
list(POP_FRONT CMAKE_MODULE_PATH)

set(headcount_ingest_MISSING "")
foreach(_headcount_package Threads TBB SQLite3 zstd cctz)
  if(NOT ${_headcount_package}_FOUND)
    list(APPEND headcount_ingest_MISSING ${_headcount_package})
  endif()
endforeach()
unset(_headcount_package)
