pide_unit_test(time SOURCES accuracy_test.cpp gear_test.cpp ts_type_test.cpp
               LINK pide_time RANKS 1 2)
