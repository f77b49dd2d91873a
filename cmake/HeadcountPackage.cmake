# Configures `cpack` to build one .deb of everything that is installed. `scripts/package` runs cpack.
set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The headcount project")
set(CPACK_PACKAGE_DESCRIPTION
    "HyperLogLog on SIMD lanes, with a store, reports and a server.\nIt has the program, the C and C++20 libraries with their headers, and the manual.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_COMPRESSION_TYPE xz)
set(CPACK_DEBIAN_PACKAGE_SECTION utils)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
# Debian has no package of Apache Arrow. So ours has its two libraries.
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS_PRIVATE_DIRS "${HEADCOUNT_PYARROW_DIR}")
# These dependencies cannot be detected: nats.c and libarchive are loaded at run time, and the -dev packages are needed to
# link with our static libraries.
string(REGEX MATCH "^[0-9]+\\.[0-9]+" nats_abi "${nats_VERSION}")
set(CPACK_DEBIAN_PACKAGE_DEPENDS
    "libnats${nats_abi}, libarchive13, tzdata, libhwy-dev, libtbb-dev, libsqlite3-dev, libzstd-dev, libcctz-dev, libre2-dev, pkgconf, libroaring-dev")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "cmake, g++, pkgconf, bash-completion")
include(CPack)
