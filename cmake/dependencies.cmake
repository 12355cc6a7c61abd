set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI REQUIRED COMPONENTS CXX)

include(${CMAKE_CURRENT_LIST_DIR}/petsc.cmake)

set(HDF5_PREFER_PARALLEL ON)
find_package(HDF5 REQUIRED COMPONENTS C)
if(NOT HDF5_IS_PARALLEL)
  message(FATAL_ERROR "pide needs HDF5 built with MPI; point HDF5_ROOT at one")
endif()

find_package(LAPACK REQUIRED)
find_package(fmt REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(pegtl 3 REQUIRED)
find_package(yaml-cpp REQUIRED)
