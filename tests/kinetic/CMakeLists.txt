pide_unit_test(kinetic SOURCES model_test.cpp oracle_test.cpp random_test.cpp sweep_test.cpp
                               tuning_test.cpp
               LINK pide_kinetic)
