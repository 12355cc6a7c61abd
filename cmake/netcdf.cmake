# The optional readers: NetCDF-C, as the target pide_netcdf, and liblzf. Debian has a NetCDF for its
# parallel HDF5 under a name of its own, with the headers under that one's prefix.
set(NETCDF_FOUND FALSE)
if(PIDE_NETCDF)
  pkg_search_module(NETCDF QUIET IMPORTED_TARGET netcdf-mpi>=4.6.2 netcdf>=4.6.2)
endif()
if(NETCDF_FOUND)
  find_path(NETCDF_HEADERS netcdf_mem.h HINTS ${NETCDF_PREFIX}/include ${NETCDF_INCLUDEDIR} REQUIRED)
  add_library(pide_netcdf INTERFACE IMPORTED)
  target_include_directories(pide_netcdf INTERFACE ${NETCDF_HEADERS})
  target_link_libraries(pide_netcdf INTERFACE PkgConfig::NETCDF)
else()
  message(STATUS "Building without NetCDF-C, so NetCDF files and xarray's arrays will be refused")
endif()

pkg_check_modules(LZF QUIET IMPORTED_TARGET liblzf)
