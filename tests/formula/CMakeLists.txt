pide_unit_test(formula SOURCES curve_test.cpp scope_test.cpp LINK pide_codegen)
