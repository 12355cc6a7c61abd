pide_module(base SOURCES aligned.cpp band_lu.cpp cell_lu.cpp isa.cpp memory_limits.cpp mesh.cpp
                         spelling.cpp totals.cpp
            SIMD row_kernels.cpp
            LINK ${PIDE_FMT})
