pide_module(sweep
  SOURCES budget_sum.cpp compiled_passes.cpp cover.cpp cut_jacobian.cpp cut_observer.cpp cut_terms.cpp
          folded_kernels.cpp held_fields.cpp jacobian.cpp merging.cpp observer.cpp schedule.cpp
          site_kernels.cpp sparse_rows.cpp sweep.cpp wavefront.cpp window.cpp
  LINK pide_kinetic)
