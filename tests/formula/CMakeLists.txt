pide_unit_test(formula SOURCES calculus_test.cpp curve_test.cpp scope_test.cpp LINK pide_codegen)
