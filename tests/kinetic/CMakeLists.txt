pide_unit_test(kinetic SOURCES model_test.cpp LINK pide_kinetic)
