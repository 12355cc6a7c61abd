pide_unit_test(problem SOURCES problem_test.cpp LINK pide_analysis)
