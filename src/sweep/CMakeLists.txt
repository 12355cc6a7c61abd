pide_module(sweep
  SOURCES budget_sum.cpp compiled_passes.cpp folded_kernels.cpp held_fields.cpp jacobian.cpp
          observer.cpp schedule.cpp sweep.cpp wavefront.cpp window.cpp
  LINK pide_kinetic)
