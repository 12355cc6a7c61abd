add_library(pide SHARED
  setup/capacity.cpp setup/choices.cpp setup/data_files.cpp setup/initial.cpp
  setup/method_options.cpp setup/output_options.cpp setup/petsc_options.cpp
  setup/problem_options.cpp setup/session.cpp setup/settings.cpp
  solve/diagnosis.cpp solve/field_norm.cpp solve/implicit_solver.cpp solve/jacobian_matrix.cpp
  solve/kinetic_operator.cpp solve/linear_solver.cpp solve/newton_test.cpp solve/observations.cpp
  solve/plausibility.cpp solve/repair.cpp solve/solver.cpp solve/state.cpp solve/storage_stages.cpp
  solve/stored_state.cpp solve/time_stepper.cpp
  report/advice.cpp report/console.cpp report/header.cpp report/recorder.cpp report/spectrum.cpp
  report/summarise.cpp
  interruption.cpp library.cpp program.cpp simulation.cpp)
add_library(pide::pide ALIAS pide)
pide_defaults(pide)
target_include_directories(pide PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
target_link_libraries(pide PUBLIC PkgConfig::PETSC MPI::MPI_CXX
                           PRIVATE pide_control pide_time pide_input pide_output)
target_compile_definitions(pide INTERFACE ${PIDE_PETSC_DEFINITIONS})
# Calls inside the library need not go through the dynamic linker.
target_link_options(pide PRIVATE LINKER:-Bsymbolic-functions)

add_executable(pide_mpi main.cpp)
pide_defaults(pide_mpi)
target_link_libraries(pide_mpi PRIVATE pide)
set_target_properties(pide_mpi PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
