pide_module(kinetic
  SOURCES boundary_rules.cpp coefficients.cpp contact_fluxes.cpp cut_faces.cpp cut_observables.cpp
          edge_layer.cpp entropy_switch.cpp face_means.cpp flux_rates.cpp folding.cpp gradient_source.cpp held_flux.cpp
          layer.cpp limit_passes.cpp local_flux.cpp media.cpp model.cpp observables.cpp parabolic_flux.cpp parameters.cpp
          pass_parts.cpp reconstruction.cpp riemann.cpp scheme.cpp sites.cpp
          stability.cpp stencils.cpp symbols.cpp trouble.cpp update_passes.cpp
  LINK pide_geometry)
