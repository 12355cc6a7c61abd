pide_module(solver
  SOURCES balance.cpp band_matrix.cpp border.cpp elliptic_split.cpp explicit_integrator.cpp
          implicit_integrators.cpp jacobian_matrix.cpp kinetic_operator.cpp linear_solver.cpp
          newton.cpp newton_by_snes.cpp newton_norms.cpp observations.cpp preparation.cpp solver.cpp
          spectrum.cpp stage_matrix.cpp state.cpp steps.cpp system.cpp time_stepper.cpp
  LINK pide_control pide_time)
