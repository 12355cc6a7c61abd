pide_module(codegen SOURCES code_cache.cpp collect.cpp interpreter.cpp loop.cpp module.cpp program.cpp
                            regions.cpp row_reduction.cpp
            LINK pide_formula)
if(TARGET pide::LLVM)
  target_sources(pide_codegen PRIVATE llvm/arithmetic.cpp llvm/compiler.cpp llvm/function.cpp)
  target_link_libraries(pide_codegen PRIVATE pide::LLVM ${CMAKE_DL_LIBS})
else()
  target_sources(pide_codegen PRIVATE without_llvm.cpp)
endif()
