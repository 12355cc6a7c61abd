pide_unit_test(output SOURCES folder_test.cpp hdf5_files_test.cpp text_files_test.cpp
               LINK pide_output RANKS 1 3)
