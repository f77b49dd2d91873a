# Looks for what headcount::ingest and headcount::algorithms need, and lists what it does not find in
# headcount_ingest_MISSING and headcount_algorithms_MISSING.
list(PREPEND CMAKE_MODULE_PATH "${CMAKE_CURRENT_LIST_DIR}")  # Findcctz.cmake and FindRE2.cmake are in this folder.
find_package(Threads QUIET)
find_package(TBB 2021.8 QUIET CONFIG)
find_package(SQLite3 3.40 QUIET)
find_package(zstd QUIET CONFIG)
find_package(cctz QUIET)
find_package(RE2 QUIET)
find_package(roaring QUIET CONFIG)
list(POP_FRONT CMAKE_MODULE_PATH)

set(headcount_ingest_MISSING Threads TBB SQLite3 zstd cctz RE2)
set(headcount_algorithms_MISSING roaring)
if(PROJECT_NAME STREQUAL headcount)  # Boost is used only as headers, so only our own build needs it.
  find_package(Boost 1.81 QUIET CONFIG)
  list(APPEND headcount_algorithms_MISSING Boost)
endif()
foreach(_headcount_package IN LISTS headcount_ingest_MISSING headcount_algorithms_MISSING)
  if(${_headcount_package}_FOUND)
    list(REMOVE_ITEM headcount_ingest_MISSING ${_headcount_package})
    list(REMOVE_ITEM headcount_algorithms_MISSING ${_headcount_package})
  endif()
endforeach()
unset(_headcount_package)
