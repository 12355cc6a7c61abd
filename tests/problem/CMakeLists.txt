pide_unit_test(problem SOURCES bounds_test.cpp flux_shape_test.cpp invariants_test.cpp problem_test.cpp
  LINK pide_problem)
