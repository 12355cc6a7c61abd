pide_module(case
  SOURCES memory.cpp case_reader.cpp choices.cpp data_files.cpp given_arrays.cpp initial.cpp
          method_options.cpp output_options.cpp petsc_options.cpp problem_options.cpp
          session.cpp settings.cpp shapes.cpp
  LINK pide_solver pide_input pide_output)
