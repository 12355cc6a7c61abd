pide_unit_test(codegen SOURCES collect_test.cpp module_test.cpp program_test.cpp LINK pide_codegen)
