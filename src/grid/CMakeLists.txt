pide_module(grid SOURCES collective.cpp grid.cpp halo.cpp launch.cpp mpi_start.cpp
                         natural_order.cpp options_database.cpp partition.cpp petsc.cpp
                         petsc_session.cpp reduction.cpp view.cpp
            LINK pide_base PkgConfig::PETSC MPI::MPI_CXX)
