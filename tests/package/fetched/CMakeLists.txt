# A project that takes pide from git, and builds the library examples against it.
cmake_minimum_required(VERSION 3.24)
project(uses_pide LANGUAGES CXX)

include(FetchContent)
FetchContent_Declare(pide GIT_REPOSITORY ${PIDE_URL} GIT_TAG HEAD OVERRIDE_FIND_PACKAGE)
FetchContent_MakeAvailable(pide)

enable_testing()
add_subdirectory(${pide_SOURCE_DIR}/examples/library library)
