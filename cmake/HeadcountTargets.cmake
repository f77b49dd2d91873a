# Sets the compiler options of all our targets, and defines the functions that declare a library.

set(CMAKE_CXX_EXTENSIONS OFF)
if(PROJECT_IS_TOP_LEVEL)
  set(CMAKE_CXX_STANDARD 20)
  set(CMAKE_RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/bin")
endif()

add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wsign-conversion)
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
  add_compile_options(-Wno-restrict)  # GCC bug 105329: it warns of any "literal" + std::string.
  # These flags are for files that use AVX-512. GCC warns of the deliberately undefined vectors in its own headers.
  set(HEADCOUNT_AVX512_FLAGS -Wno-uninitialized -Wno-maybe-uninitialized)
endif()
if(HEADCOUNT_WARNINGS_AS_ERRORS)
  add_compile_options(-Werror)
endif()
if(HEADCOUNT_SANITIZE)
  add_compile_options(-fsanitize=${HEADCOUNT_SANITIZE} -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_compile_definitions(_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=${HEADCOUNT_SANITIZE})
endif()

# headcount_library(NAME SOURCE...) makes two targets of the current folder:
#
#   headcount::NAME            the library, with the public headers under include/ if it has any
#   headcount_NAME_internal    the same with what its internal headers need, for the layers above and the tests
#
# Internal headers are included by their path from the project's root. tests/layout checks which folder includes which.
# The libraries are static and position-independent, so they can go into a server's plug-in too.
function(headcount_library name)
  set(target headcount_${name})
  add_library(${target} STATIC ${ARGN})
  add_library(headcount::${name} ALIAS ${target})
  set_target_properties(${target} PROPERTIES EXPORT_NAME ${name} POSITION_INDEPENDENT_CODE ON)
  target_compile_features(${target} PUBLIC cxx_std_20)
  target_compile_options(${target} PRIVATE -fno-semantic-interposition)
  target_include_directories(${target} PRIVATE "${PROJECT_SOURCE_DIR}")
  if(EXISTS "${CMAKE_CURRENT_SOURCE_DIR}/include")
    file(GLOB headers include/headcount/*.h)
    target_sources(${target} PUBLIC FILE_SET HEADERS BASE_DIRS include FILES ${headers})
  endif()

  add_library(${target}_internal INTERFACE)
  target_include_directories(${target}_internal INTERFACE "${PROJECT_SOURCE_DIR}")
  target_link_libraries(${target}_internal INTERFACE ${target})
endfunction()

# headcount_uses(NAME LOWER) gives the library NAME, and every target that uses NAME's internal headers, access to the
# internal headers of LOWER.
function(headcount_uses name lower)
  target_link_libraries(headcount_${name} PRIVATE headcount_${lower} $<BUILD_INTERFACE:headcount_${lower}_internal>)
  target_link_libraries(headcount_${name}_internal INTERFACE headcount_${lower}_internal)
endfunction()
