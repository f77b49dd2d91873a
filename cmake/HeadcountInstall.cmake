# `cmake --install`, with a package config that asks only for the dependencies of the parts in use.
include(CMakePackageConfigHelpers)

set(config_dir "${CMAKE_INSTALL_LIBDIR}/cmake/headcount")

install(TARGETS headcount_simd headcount_core EXPORT headcount-core FILE_SET HEADERS)
install(EXPORT headcount-core NAMESPACE headcount:: DESTINATION "${config_dir}")
if(TARGET headcount_ingest)
  install(TARGETS headcount_ingest EXPORT headcount-ingest FILE_SET HEADERS)
  install(EXPORT headcount-ingest NAMESPACE headcount:: DESTINATION "${config_dir}")
  install(FILES cmake/Findcctz.cmake cmake/HeadcountIngestDependencies.cmake DESTINATION "${config_dir}")
endif()
if(HEADCOUNT_BUILD_PROGRAM)
  install(TARGETS headcount)
endif()

# Later releases keep the API, so any of them satisfies a request for an earlier one.
write_basic_package_version_file(headcount-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES cmake/headcount-config.cmake "${PROJECT_BINARY_DIR}/headcount-config-version.cmake"
        DESTINATION "${config_dir}")
