pide_module(grid SOURCES collective.cpp petsc.cpp
            LINK pide_base PkgConfig::PETSC MPI::MPI_CXX)
