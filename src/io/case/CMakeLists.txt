pide_module(case
  SOURCES binary_arrays.cpp calendar.cpp case_reader.cpp choices.cpp data_files.cpp given_arrays.cpp
          initial.cpp memory.cpp method_options.cpp missing_values.cpp output_options.cpp
          petsc_options.cpp placement.cpp problem_options.cpp session.cpp settings.cpp shapes.cpp
          tables.cpp
  LINK pide_solver pide_input pide_output)
if(NETCDF_FOUND)
  target_sources(pide_case PRIVATE netcdf_array.cpp netcdf_file.cpp)
  target_link_libraries(pide_case PRIVATE pide_netcdf)
else()
  target_sources(pide_case PRIVATE no_netcdf.cpp)
endif()
