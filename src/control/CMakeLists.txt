pide_module(control
  SOURCES data_steps.cpp source_error.cpp state_bounds.cpp statistics.cpp step_control.cpp
          step_size.cpp time_events.cpp
  LINK pide_kinetic)
