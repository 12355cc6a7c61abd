pide_module(problem
  SOURCES boundary.cpp boundary_state.cpp coupled_rates.cpp description.cpp
          eigenvalues.cpp evaluator.cpp point.cpp
          problem.cpp range_rates.cpp rates.cpp switches.cpp time_scale.cpp validity.cpp
  LINK pide_codegen LAPACK::LAPACK)
