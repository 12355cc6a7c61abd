pide_module(control
  SOURCES bound_keeper.cpp checkpoint_clock.cpp closed_faces.cpp crawl.cpp crossing_error.cpp
          diagnosis.cpp envelope.cpp error_weights.cpp global_errors.cpp ignored_values.cpp limits.cpp linear_method.cpp
          method_choice.cpp overpacking.cpp overshoots.cpp peaks.cpp plausibility.cpp reacting_fronts.cpp redistribution.cpp richardson.cpp sealed_parts.cpp
          side_values.cpp source_error.cpp space_error.cpp state_bounds.cpp statistics.cpp steady_search.cpp
          steepness.cpp step_control.cpp step_size.cpp stop.cpp survey.cpp tuning.cpp unsafe_options.cpp work_model.cpp
  LINK pide_sweep)
