# Defines the rules of `cmake --install`. The installed package config needs only the dependencies of the parts in use.
include(CMakePackageConfigHelpers)

set(config_dir "${CMAKE_INSTALL_LIBDIR}/cmake/headcount")

install(TARGETS headcount_simd headcount_core EXPORT headcount-core FILE_SET HEADERS)
install(EXPORT headcount-core NAMESPACE headcount:: DESTINATION "${config_dir}")
foreach(part ingest algorithms)
  if(TARGET headcount_${part})
    install(TARGETS headcount_${part} EXPORT headcount-${part} FILE_SET HEADERS)
    install(EXPORT headcount-${part} NAMESPACE headcount:: DESTINATION "${config_dir}")
  endif()
endforeach()
if(TARGET headcount_c)
  install(TARGETS headcount_c EXPORT headcount-c FILE_SET HEADERS)
  install(EXPORT headcount-c NAMESPACE headcount:: DESTINATION "${config_dir}")
  install(FILES "${PROJECT_BINARY_DIR}/headcount.pc" DESTINATION "${CMAKE_INSTALL_LIBDIR}/pkgconfig")
endif()
install(FILES cmake/Findcctz.cmake cmake/FindRE2.cmake cmake/HeadcountDependencies.cmake DESTINATION "${config_dir}")
if(HEADCOUNT_BUILD_PROGRAM)
  install(TARGETS headcount)
  install(FILES README.md CHANGELOG.md CONTRIBUTING.md TYPE DOC)
  install(DIRECTORY docs examples TYPE DOC PATTERN CMakeLists.txt EXCLUDE PATTERN __pycache__ EXCLUDE)
endif()

# Later releases keep the API, so any of them satisfies a request for an earlier one.
write_basic_package_version_file(headcount-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES cmake/headcount-config.cmake "${PROJECT_BINARY_DIR}/headcount-config-version.cmake"
        DESTINATION "${config_dir}")
