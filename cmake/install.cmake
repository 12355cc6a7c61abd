# What `cmake --install` lays down, and the Debian package that `cpack` makes of it.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

# The program finds the library wherever the prefix moves; both find PETSc without its module loaded.
file(RELATIVE_PATH bin_to_lib ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
set_target_properties(pide_mpi PROPERTIES INSTALL_RPATH "$ORIGIN/${bin_to_lib}")
set_target_properties(pide pide_mpi PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
set_target_properties(pide PROPERTIES VERSION ${PROJECT_VERSION}
                                      SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})

install(TARGETS pide EXPORT pide-targets INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(TARGETS pide_mpi)
install(PROGRAMS tools/pide-plot TYPE BIN)
install(DIRECTORY include/pide TYPE INCLUDE)
install(DIRECTORY examples DESTINATION ${CMAKE_INSTALL_DATADIR}/pide)
install(DIRECTORY runs/batch/templates/ DESTINATION ${CMAKE_INSTALL_DATADIR}/pide/batch)
install(FILES README.md CHANGELOG.md TYPE DOC OPTIONAL)
install(DIRECTORY docs TYPE DOC OPTIONAL)

# The package goes where Python looks under the prefix, which is known only when installing.
# Debian has names of its own under /usr and /usr/local.
set(python python3)
if(TARGET pide_python)
  string(APPEND python .${Python_VERSION_MINOR})
endif()
install(CODE "
  set(packages lib/${python}/site-packages)
  if(EXISTS /etc/debian_version AND CMAKE_INSTALL_PREFIX MATCHES /usr/?$)
    set(packages lib/python3/dist-packages)
  elseif(EXISTS /etc/debian_version AND CMAKE_INSTALL_PREFIX MATCHES /usr/local/?$)
    set(packages lib/${python}/dist-packages)
  endif()")
install(DIRECTORY src/python/pide DESTINATION "\${packages}" PATTERN __pycache__ EXCLUDE)
if(TARGET pide_python)
  file(RELATIVE_PATH package_to_lib ${CMAKE_INSTALL_PREFIX}/lib/python/packages/pide
       ${CMAKE_INSTALL_FULL_LIBDIR})
  set_target_properties(pide_python PROPERTIES INSTALL_RPATH "$ORIGIN/${package_to_lib}"
                                               INSTALL_RPATH_USE_LINK_PATH ON)
  install(TARGETS pide_python DESTINATION "\${packages}/pide")
endif()

set(config_folder ${CMAKE_INSTALL_LIBDIR}/cmake/pide)
configure_file(cmake/pide-config.cmake.in pide-config.cmake @ONLY)
# A minor version keeps the API, but not the ABI: hence the longer soname.
write_basic_package_version_file(pide-config-version.cmake COMPATIBILITY SameMajorVersion)
install(EXPORT pide-targets NAMESPACE pide:: DESTINATION ${config_folder})
install(FILES ${PROJECT_BINARY_DIR}/pide-config.cmake ${PROJECT_BINARY_DIR}/pide-config-version.cmake
        DESTINATION ${config_folder})

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR DEB)
  set(CPACK_PACKAGE_CONTACT "The pide project")
  set(CPACK_PACKAGE_DESCRIPTION
      "The parallel solver pide_mpi, its Python package and plotting tool, and a library of PETSc time integrators.")
  set(CPACK_STRIP_FILES ON)
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION science)
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  set(CPACK_DEBIAN_PACKAGE_DEPENDS "openmpi-bin, python3-h5py, python3-matplotlib, python3-numpy")
  if(TARGET pide_python)  # The module suits one minor version.
    math(EXPR next "${Python_VERSION_MINOR} + 1")
    string(APPEND CPACK_DEBIAN_PACKAGE_DEPENDS
           ", python3 (>= 3.${Python_VERSION_MINOR}~), python3 (<< 3.${next})")
  endif()
  set(CPACK_DEBIAN_PACKAGE_SUGGESTS
      "cmake, g++, libpetsc-real-dev, pkg-config, python3-mpi4py, python3-pandas, python3-xarray")
  include(CPack)
endif()
