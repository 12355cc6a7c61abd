pide_module(kinetic
  SOURCES closure.cpp conductivity.cpp model.cpp plan.cpp planner.cpp stability.cpp stencils.cpp
          sum.cpp sweep.cpp term_values.cpp tuning.cpp window.cpp
  SIMD row_kernels.cpp
  LINK pide_problem)
