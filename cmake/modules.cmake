# pide_defaults(target): the language level, warnings and include paths of our own code.
function(pide_defaults target)
  target_compile_features(${target} PUBLIC cxx_std_20)
  set_target_properties(${target} PROPERTIES CXX_EXTENSIONS OFF POSITION_INDEPENDENT_CODE ON)
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR}/src
                                               ${PROJECT_SOURCE_DIR}/include)
  target_compile_definitions(${target} PRIVATE PIDE_VERSION="${PROJECT_VERSION}")
  target_compile_options(${target} PRIVATE -fno-semantic-interposition)
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wpedantic -Wshadow
                                           $<$<BOOL:${PIDE_WERROR}>:-Werror>)
  # Fast math would remove the checks for NaN, and let a result depend on the rank count.
  target_compile_options(${target} PRIVATE $<IF:$<CXX_COMPILER_ID:IntelLLVM>,-fp-model=precise,-fno-fast-math>)
  # Inside a project that has no build type, the solver should still be fast.
  target_compile_options(${target} PRIVATE $<$<CONFIG:>:-O3>)
endfunction()

# pide_module(name SOURCES ... [SIMD file] LINK ...): the static library pide_<name>.
# The SIMD file is compiled once per instruction set, with PIDE_ISA naming it (see base/isa.hpp).
function(pide_module name)
  cmake_parse_arguments(arg "" "SIMD" "SOURCES;LINK" ${ARGN})
  add_library(pide_${name} STATIC ${arg_SOURCES})
  pide_defaults(pide_${name})
  target_link_libraries(pide_${name} PUBLIC ${arg_LINK})
  if(NOT arg_SIMD)
    return()
  endif()

  set(instruction_sets baseline)
  if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
    list(APPEND instruction_sets avx2 avx512)
  endif()
  set(avx2_flags -mavx2 -mfma)
  set(avx512_flags ${avx2_flags} -mavx512f -mavx512dq -mavx512vl -mprefer-vector-width=512)
  foreach(isa IN LISTS instruction_sets)
    set(target pide_${name}_${isa})
    add_library(${target} OBJECT ${arg_SIMD})
    pide_defaults(${target})
    target_compile_definitions(${target} PRIVATE PIDE_ISA=${isa})
    target_compile_options(${target} PRIVATE ${${isa}_flags} -ffp-contract=fast -fno-math-errno
                                             -fno-trapping-math -fopenmp-simd)
    # A loop around sin or exp cannot be vectorised, and clang says so.
    target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:Clang>:-Wno-pass-failed>)
    target_sources(pide_${name} PRIVATE $<TARGET_OBJECTS:${target}>)
  endforeach()
endfunction()
