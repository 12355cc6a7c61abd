pide_unit_test(control
  SOURCES choice_test.cpp error_weights_test.cpp limits_test.cpp richardson_test.cpp step_control_test.cpp
          tuning_test.cpp
  LINK pide_control)
