pide_unit_test(sweep SOURCES oracle_test.cpp random_test.cpp sweep_test.cpp LINK pide_sweep)
