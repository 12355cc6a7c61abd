add_compile_options(-ffast-math)  # For nan_test.cpp.
pide_unit_test(base SOURCES archive_test.cpp band_lu_test.cpp cell_lu_test.cpp interleave_test.cpp
                            memory_limits_test.cpp nan_test.cpp row_kernels_test.cpp
                            seven_stages_test.cpp
               LINK pide_base)
