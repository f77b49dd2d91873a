# find_package(headcount [COMPONENTS core ingest algorithms c]) defines headcount::core. It also defines headcount::ingest
# and headcount::algorithms if their dependencies are found, and headcount::c if that was built.
include(CMakeFindDependencyMacro)

if(EXISTS "${CMAKE_CURRENT_LIST_DIR}/headcount-c.cmake")
  include("${CMAKE_CURRENT_LIST_DIR}/headcount-c.cmake")
  set(headcount_c_FOUND TRUE)
  if(headcount_FIND_COMPONENTS STREQUAL c OR NOT CMAKE_CXX_COMPILER_LOADED)
    return()  # A C project needs none of the C++ libraries' dependencies.
  endif()
endif()

find_dependency(hwy CONFIG)
include("${CMAKE_CURRENT_LIST_DIR}/headcount-core.cmake")
set(headcount_core_FOUND TRUE)

include("${CMAKE_CURRENT_LIST_DIR}/HeadcountDependencies.cmake")
foreach(_headcount_part ingest algorithms)
  if(NOT EXISTS "${CMAKE_CURRENT_LIST_DIR}/headcount-${_headcount_part}.cmake")
    continue()
  elseif(NOT headcount_${_headcount_part}_MISSING)
    include("${CMAKE_CURRENT_LIST_DIR}/headcount-${_headcount_part}.cmake")
    set(headcount_${_headcount_part}_FOUND TRUE)
  elseif(NOT headcount_FIND_QUIETLY AND NOT headcount_FIND_COMPONENTS)
    message(STATUS "headcount: headcount::${_headcount_part} is not available, because these packages are missing: ${headcount_${_headcount_part}_MISSING}")
  endif()
endforeach()

foreach(_headcount_part IN LISTS headcount_FIND_COMPONENTS)
  if(headcount_FIND_REQUIRED_${_headcount_part} AND NOT headcount_${_headcount_part}_FOUND)
    set(headcount_FOUND FALSE)
    string(CONCAT headcount_NOT_FOUND_MESSAGE "headcount::${_headcount_part} is not available. The parts are core; "
           "ingest and c, which need oneTBB, SQLite, zstd, cctz and RE2; and algorithms, which needs CRoaring.")
  endif()
endforeach()
unset(_headcount_part)
