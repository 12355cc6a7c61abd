pide_unit_test(library SOURCES library_test.cpp LINK pide RANKS 1 2)
