pide_module(time
  SOURCES chebyshev.cpp error_norm.cpp fused.cpp imex.cpp inner.cpp projective.cpp quadrature.cpp
          runge_kutta.cpp spectral_radius.cpp stage_predictor.cpp ts_type.cpp
  LINK pide_grid)
