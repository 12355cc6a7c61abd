pide_unit_test(sweep SOURCES cover_test.cpp oracle_test.cpp random_test.cpp sweep_test.cpp LINK pide_sweep)
