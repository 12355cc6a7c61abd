cmake_minimum_required(VERSION 3.22)
# FindHDF5 probes with the C compiler.
project(pide VERSION 0.1.0 LANGUAGES C CXX
        DESCRIPTION "Projective integration of degenerate convection-diffusion systems")

option(PIDE_BUILD_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(PIDE_WERROR "Treat compiler warnings as errors" OFF)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

include(cmake/dependencies.cmake)
include(cmake/modules.cmake)

# Each folder includes only those before it.
foreach(module base formula problem kinetic grid time io app)
  if(EXISTS ${PROJECT_SOURCE_DIR}/src/${module}/CMakeLists.txt)
    add_subdirectory(src/${module})
  endif()
endforeach()

if(PIDE_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
