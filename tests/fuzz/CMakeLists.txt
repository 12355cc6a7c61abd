# Every build compiles the target, so that it keeps up with the parsers; PIDE_FUZZ links it.
add_library(fuzz_target OBJECT fuzz_parsers.cpp)
pide_defaults(fuzz_target)
target_link_libraries(fuzz_target PUBLIC pide_codegen pide_input)

if(PIDE_FUZZ)
  add_executable(fuzz_parsers)
  target_link_libraries(fuzz_parsers PRIVATE fuzz_target)
  target_link_options(fuzz_parsers PRIVATE -fsanitize=fuzzer)
endif()
