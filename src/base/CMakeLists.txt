pide_module(base SOURCES isa.cpp mesh.cpp spelling.cpp LINK fmt::fmt)
