pide_module(kinetic
  SOURCES boundary_rules.cpp budget_sum.cpp coefficients.cpp compiled_passes.cpp entropy_switch.cpp
          face_means.cpp folding.cpp jacobian.cpp local_flux.cpp media.cpp model.cpp observables.cpp observer.cpp
          parabolic_flux.cpp parameters.cpp passes.cpp reconstruction.cpp riemann.cpp schedule.cpp
          scheme.cpp stability.cpp stencils.cpp sweep.cpp symbols.cpp trouble.cpp tuning.cpp
          wavefront.cpp window.cpp
  LINK pide_problem)
