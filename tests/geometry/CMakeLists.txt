pide_unit_test(geometry SOURCES shape_test.cpp LINK pide_geometry)
