# The whole runs load it from beside the program.
add_library(faulty_system MODULE faulty_system.cpp)
pide_defaults(faulty_system)
target_link_libraries(faulty_system PRIVATE ${CMAKE_DL_LIBS})
set_target_properties(faulty_system PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

# Runs on one rank go to it, if it lies beside the program.
add_executable(pide_test_server server.cpp)
pide_defaults(pide_test_server)
target_link_libraries(pide_test_server PRIVATE pide)
set_target_properties(pide_test_server PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

add_executable(reference reference/reference.cpp)
pide_defaults(reference)
set_target_properties(reference PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
