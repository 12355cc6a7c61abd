pide_unit_test(analysis
  SOURCES bounds_test.cpp data_test.cpp flux_shape_test.cpp invariants_test.cpp
  LINK pide_analysis)
