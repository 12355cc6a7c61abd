pide_module(base SOURCES aligned.cpp interleave.cpp isa.cpp memory_limits.cpp mesh.cpp spelling.cpp
            LINK ${PIDE_FMT})
