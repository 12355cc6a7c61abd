pide_module(control
  SOURCES checkpoint_clock.cpp closed_faces.cpp crossing_error.cpp diagnosis.cpp field_scales.cpp
          gradient_rates.cpp ignored_values.cpp long_steps.cpp method_choice.cpp overshoots.cpp
          padded_fields.cpp peaks.cpp plausibility.cpp redistribution.cpp source_error.cpp
          state_bounds.cpp statistics.cpp steady_search.cpp step_control.cpp step_size.cpp
          tuning.cpp work_model.cpp
  LINK pide_sweep)
