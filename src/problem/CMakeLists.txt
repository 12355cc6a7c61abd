pide_module(problem
  SOURCES boundary.cpp boundary_state.cpp bounded_formula.cpp capacity_bounds.cpp data_array.cpp
          description.cpp eigenvalues.cpp evaluator.cpp flux_shape.cpp grading.cpp observables.cpp
          parser.cpp point.cpp problem.cpp rate_bounds.cpp rates.cpp side_laws.cpp walls.cpp waves.cpp invariants.cpp sampled_rates.cpp
          search.cpp separation.cpp storage.cpp stored_state.cpp upwind.cpp validity.cpp
  LINK pide_codegen LAPACK::LAPACK)
