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
install(DIRECTORY tools/pide_plot DESTINATION share/pide  # where pide-plot looks, from bin/
        PATTERN __pycache__ EXCLUDE)
install(DIRECTORY include/pide TYPE INCLUDE)
install(DIRECTORY examples DESTINATION ${CMAKE_INSTALL_DATADIR}/pide)
install(DIRECTORY runs/batch/templates/ DESTINATION ${CMAKE_INSTALL_DATADIR}/pide/batch)
install(FILES README.md TYPE DOC OPTIONAL)
install(DIRECTORY docs TYPE DOC OPTIONAL)

set(config_folder ${CMAKE_INSTALL_LIBDIR}/cmake/pide)
configure_file(cmake/pide-config.cmake.in pide-config.cmake @ONLY)
write_basic_package_version_file(pide-config-version.cmake COMPATIBILITY SameMinorVersion)
install(EXPORT pide-targets NAMESPACE pide:: DESTINATION ${config_folder})
install(FILES ${PROJECT_BINARY_DIR}/pide-config.cmake ${PROJECT_BINARY_DIR}/pide-config-version.cmake
        DESTINATION ${config_folder})

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR DEB)
  set(CPACK_PACKAGE_CONTACT "The pide project")
  set(CPACK_PACKAGE_DESCRIPTION
      "The parallel solver pide_mpi, its plotting tool, and a library of PETSc time integrators.")
  set(CPACK_STRIP_FILES ON)
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION science)
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  set(CPACK_DEBIAN_PACKAGE_DEPENDS "openmpi-bin, python3, python3-h5py, python3-matplotlib")
  set(CPACK_DEBIAN_PACKAGE_SUGGESTS "cmake, g++, libpetsc-real-dev, pkg-config")
  include(CPack)
endif()
