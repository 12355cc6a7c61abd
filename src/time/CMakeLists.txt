pide_module(time
  SOURCES chebyshev.cpp fused.cpp gear.cpp imex.cpp implicit_stages.cpp inner.cpp projective.cpp
          runge_kutta.cpp spectral_radius.cpp ts_type.cpp
  LINK pide_grid)
