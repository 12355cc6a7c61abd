pide_module(base SOURCES aligned.cpp isa.cpp mesh.cpp spelling.cpp LINK fmt::fmt)
