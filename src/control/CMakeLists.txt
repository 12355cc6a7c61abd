pide_module(control
  SOURCES crossing_error.cpp data_steps.cpp moving_jumps.cpp narrow_features.cpp source_error.cpp
          state_bounds.cpp statistics.cpp step_control.cpp step_size.cpp time_events.cpp
  LINK pide_kinetic)
