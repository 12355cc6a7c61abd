pide_module(analysis
  SOURCES bound_candidates.cpp bounded_formula.cpp capacity_bounds.cpp data_steps.cpp eigenvalues.cpp flux_shape.cpp
          invariants.cpp moving_jumps.cpp narrow_features.cpp packing.cpp preparation.cpp
          rate_bounds.cpp rates.cpp sampled_rates.cpp search.cpp seeds.cpp separation.cpp time_events.cpp
  LINK pide_problem LAPACK::LAPACK)
