pide_module(grid SOURCES collective.cpp halo.cpp partition.cpp petsc.cpp reduction.cpp vectors.cpp
            LINK pide_kinetic PkgConfig::PETSC MPI::MPI_CXX)
