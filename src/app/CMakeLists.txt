set(kind SHARED)
if(PIDE_WHEEL)
  set(kind STATIC)
endif()
add_library(pide ${kind} error_estimator.cpp grid_search.cpp library.cpp program.cpp signals.cpp
                         simulation.cpp snapshot.cpp study.cpp)
add_library(pide::pide ALIAS pide)
pide_defaults(pide)
set_target_properties(pide PROPERTIES DEFINE_SYMBOL "")  # So both kinds have the same objects.
target_include_directories(pide PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
target_link_libraries(pide PUBLIC PkgConfig::PETSC MPI::MPI_CXX
                           PRIVATE pide_report)
target_compile_definitions(pide INTERFACE ${PIDE_PETSC_DEFINITIONS})
# Calls inside the library need not go through the dynamic linker.
target_link_options(pide PRIVATE LINKER:-Bsymbolic-functions)

add_executable(pide_mpi main.cpp)
pide_defaults(pide_mpi)
target_link_libraries(pide_mpi PRIVATE pide)
set_target_properties(pide_mpi PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
