# A project of its own, to copy from. With pide installed in PREFIX:
#
#   cmake -S . -B build -DCMAKE_PREFIX_PATH=PREFIX && cmake --build build && ctest --test-dir build
cmake_minimum_required(VERSION 3.22)
project(pide_examples LANGUAGES CXX)

find_package(pide 0.2 REQUIRED)
enable_testing()

# Each program checks its own answer.
foreach(program own_equation stiff_system)
  add_executable(${program} ${program}.cpp)
  target_link_libraries(${program} PRIVATE pide::pide)
  add_test(NAME ${program} COMMAND ${program})
endforeach()
add_test(NAME stiff_system_adaptive
         COMMAND stiff_system -ts_projective_type prkc -ts_rtol 1e-9 -ts_atol 1e-9)
