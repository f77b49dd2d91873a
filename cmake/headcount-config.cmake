# find_package(headcount [COMPONENTS core ingest]) gives headcount::core and, where its dependencies are found,
# headcount::ingest.
include(CMakeFindDependencyMacro)

find_dependency(hwy CONFIG)
include("${CMAKE_CURRENT_LIST_DIR}/headcount-core.cmake")
set(headcount_core_FOUND TRUE)

if(EXISTS "${CMAKE_CURRENT_LIST_DIR}/headcount-ingest.cmake")
  include("${CMAKE_CURRENT_LIST_DIR}/HeadcountIngestDependencies.cmake")
  if(NOT headcount_ingest_MISSING)
    include("${CMAKE_CURRENT_LIST_DIR}/headcount-ingest.cmake")
    set(headcount_ingest_FOUND TRUE)
  elseif(NOT headcount_FIND_QUIETLY AND NOT headcount_FIND_COMPONENTS)
    message(STATUS "headcount: there is headcount::core but no headcount::ingest, for want of ${headcount_ingest_MISSING}")
  endif()
endif()

foreach(_headcount_part IN LISTS headcount_FIND_COMPONENTS)
  if(headcount_FIND_REQUIRED_${_headcount_part} AND NOT headcount_${_headcount_part}_FOUND)
    set(headcount_FOUND FALSE)
    set(headcount_NOT_FOUND_MESSAGE
        "headcount::${_headcount_part} is not available. The parts are core, and ingest, which needs oneTBB, SQLite, zstd and cctz.")
  endif()
endforeach()
unset(_headcount_part)
