#include "pide/program.hpp"

int main(int argc, char** argv) { return pide::run_program(argc, argv); }
