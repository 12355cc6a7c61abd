pide_module(base SOURCES isa.cpp spelling.cpp LINK fmt::fmt)
