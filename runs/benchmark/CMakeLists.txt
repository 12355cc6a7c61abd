# What pide is measured against. A project of its own, since it is tuned to the machine that builds
# it; runs/benchmark/run configures it under out/.
cmake_minimum_required(VERSION 3.22)
project(pide_benchmark LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
add_compile_options(-O3 -march=native -ffp-contract=fast -Wall -Wextra -Wpedantic -Wshadow)

set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI REQUIRED COMPONENTS CXX)
include(../../cmake/petsc.cmake)

add_executable(baseline baseline.cpp)
target_link_libraries(baseline PRIVATE PkgConfig::PETSC MPI::MPI_CXX)
