pide_unit_test(input SOURCES test_columns.cpp test_option_reader.cpp test_options.cpp test_table.cpp
                     LINK pide_input)
