# This stands for a user's project that depends on headcount. The script `check` builds it outside the checkout.
cmake_minimum_required(VERSION 3.25)
project(user LANGUAGES CXX)

if(HEADCOUNT_URL)
  include(FetchContent)
  FetchContent_Declare(headcount GIT_REPOSITORY "${HEADCOUNT_URL}" GIT_TAG main)
  FetchContent_MakeAvailable(headcount)
else()
  find_package(headcount 0.1 REQUIRED)
endif()

# Warnings are errors, and our headers are not treated as system headers, which would hide their warnings.
set(CMAKE_NO_SYSTEM_FROM_IMPORTED ON)
add_compile_options(-Wall -Wextra -Wpedantic -Wconversion -Wshadow -Werror)

add_executable(sketch sketch.cc)
target_link_libraries(sketch PRIVATE headcount::core)
if(TARGET headcount::algorithms)
  add_executable(algorithms algorithms.cc)
  target_link_libraries(algorithms PRIVATE headcount::algorithms)
endif()
if(TARGET headcount::ingest)
  add_executable(ad_server ad_server.cc)
  target_link_libraries(ad_server PRIVATE headcount::ingest)
endif()
