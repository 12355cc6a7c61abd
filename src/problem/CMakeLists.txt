pide_module(problem
  SOURCES array_axis.cpp boundary.cpp boundary_state.cpp conditions.cpp coupling.cpp data_array.cpp
          derivatives.cpp description.cpp evaluator.cpp global.cpp grading.cpp held_tiles.cpp
          observables.cpp parser.cpp point.cpp problem.cpp side_laws.cpp storage.cpp
          stored_state.cpp upwind.cpp walls.cpp waves.cpp
  LINK pide_codegen)
