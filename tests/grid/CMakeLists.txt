pide_unit_test(grid SOURCES grid_test.cpp LINK pide_grid RANKS 1 4)
