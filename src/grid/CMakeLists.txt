pide_module(grid SOURCES collective.cpp halo.cpp partition.cpp petsc.cpp reduction.cpp
            LINK pide_problem PkgConfig::PETSC MPI::MPI_CXX)
