cmake_minimum_required(VERSION 3.22)

# The version stands in the Python package, which also runs without a build.
set(version_file ${CMAKE_CURRENT_SOURCE_DIR}/src/python/pide/__init__.py)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${version_file})
file(STRINGS ${version_file} version_line REGEX "^__version__")
string(REGEX MATCH "[0-9.]+" version "${version_line}")

# FindHDF5 probes with the C compiler.
project(pide VERSION ${version} LANGUAGES C CXX
        DESCRIPTION "Projective integration of degenerate convection-diffusion systems")

option(PIDE_BUILD_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(PIDE_INSTALL "Add the install rules" ${PROJECT_IS_TOP_LEVEL})
option(PIDE_WHEEL "Build and install for a wheel; pyproject.toml sets this" OFF)
option(PIDE_LLVM "Compile kernels at run time, if LLVM is found" ON)
option(PIDE_NETCDF "Read NetCDF files, if NetCDF-C is found" ON)
option(PIDE_WERROR "Treat compiler warnings as errors" OFF)
option(PIDE_SERIAL_PARTS_ONLY "Build only the folders that need no MPI, and their tests" OFF)
option(PIDE_FUZZ "Build the libFuzzer target, with ASan and UBSan (needs clang)" OFF)
if(PROJECT_IS_TOP_LEVEL)
  set(PIDE_PYTHON AUTO CACHE STRING "Build the Python module: ON, OFF, or AUTO for if possible")
endif()

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_UNITY_BUILD_BATCH_SIZE 13)  # Where a preset turns it on; it halves the time to build.

include(cmake/dependencies.cmake)
include(cmake/modules.cmake)

if(PIDE_FUZZ)
  add_compile_options(-fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all)
  add_link_options(-fsanitize=address,undefined)
endif()

# Each folder includes only those before it.
set(PIDE_FOLDERS base formula codegen problem analysis geometry kinetic sweep control io/input)
if(NOT PIDE_SERIAL_PARTS_ONLY)
  list(APPEND PIDE_FOLDERS grid time solver io/output io/case io/report app)
endif()
if(PIDE_PYTHON AND pybind11_FOUND)
  list(APPEND PIDE_FOLDERS python)
endif()
foreach(folder IN LISTS PIDE_FOLDERS)
  add_subdirectory(src/${folder})
endforeach()

if(PIDE_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()

if(PIDE_WHEEL)
  include(cmake/wheel.cmake)
elseif(PIDE_INSTALL AND NOT PIDE_SERIAL_PARTS_ONLY)
  include(cmake/install.cmake)
endif()
