# The whole runs load it from beside the program.
add_library(faulty_disk MODULE faulty_disk.cpp)
pide_defaults(faulty_disk)
target_link_libraries(faulty_disk PRIVATE ${CMAKE_DL_LIBS})
set_target_properties(faulty_disk PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
