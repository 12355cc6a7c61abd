include(${CMAKE_CURRENT_LIST_DIR}/small_libraries.cmake)
include(${CMAKE_CURRENT_LIST_DIR}/llvm.cmake)
find_package(Threads REQUIRED)
if(PIDE_SERIAL_PARTS_ONLY)
  return()
endif()

set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI COMPONENTS CXX)
if(NOT MPI_FOUND)
  message(FATAL_ERROR "pide needs MPI; load its module, or install libopenmpi-dev")
endif()

include(${CMAKE_CURRENT_LIST_DIR}/petsc.cmake)

set(HDF5_PREFER_PARALLEL ON)
find_package(HDF5 COMPONENTS C)
if(NOT HDF5_IS_PARALLEL AND NOT HDF5_PROVIDES_PARALLEL)  # The second is HDF5 2's name for it.
  message(FATAL_ERROR "pide needs HDF5 built with MPI; set HDF5_ROOT, or install libhdf5-openmpi-dev")
endif()

include(${CMAKE_CURRENT_LIST_DIR}/netcdf.cmake)

if(PIDE_PYTHON)
  include(${CMAKE_CURRENT_LIST_DIR}/python.cmake)
endif()
