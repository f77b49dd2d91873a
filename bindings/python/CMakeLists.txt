find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
execute_process(COMMAND "${Python_EXECUTABLE}" -m nanobind --cmake_dir OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE)
find_package(nanobind 3.1 REQUIRED CONFIG)

# Outside a wheel the symbols stay, for profilers and debuggers.
if(NOT SKBUILD)
  set(keeps_symbols NOSTRIP)
endif()
nanobind_add_module(_native BACKEND_MODULE nanobind_backend NB_SUPPRESS_WARNINGS ${keeps_symbols}
  job.cc keywords.cc module.cc row_columns.cc sketch.cc sources.cc)
target_link_libraries(_native PRIVATE headcount_tasks_internal)
target_compile_definitions(_native PRIVATE HEADCOUNT_VERSION="${PROJECT_VERSION}")
target_link_options(_native PRIVATE LINKER:--exclude-libs,ALL)

if(SKBUILD)
  install(TARGETS _native LIBRARY DESTINATION headcount)
else()
  # For the tests, the folder python/ of the build holds the whole package.
  set(package "${PROJECT_BINARY_DIR}/python/headcount")
  set_target_properties(_native PROPERTIES LIBRARY_OUTPUT_DIRECTORY "${package}")
  file(MAKE_DIRECTORY "${package}")
  file(GLOB files RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}/headcount" "${CMAKE_CURRENT_SOURCE_DIR}/headcount/*.*")
  foreach(file IN LISTS files)
    file(CREATE_LINK "${CMAKE_CURRENT_SOURCE_DIR}/headcount/${file}" "${package}/${file}" SYMBOLIC)
  endforeach()
endif()
