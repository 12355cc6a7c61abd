#include "kinetic/stencils.hpp"

#include <map>

namespace pide {

Stencil upwind_face(Advection scheme) {
  switch (scheme) {
    case Advection::upwind1: return {{-1, 1}};
    case Advection::upwind2: return {{-2, -1. / 2}, {-1, 3. / 2}};
    case Advection::upwind3:
    case Advection::cweno3: return {{-2, -1. / 6}, {-1, 5. / 6}, {0, 2. / 6}};
    case Advection::upwind4: return {{-3, 1. / 12}, {-2, -5. / 12}, {-1, 13. / 12}, {0, 3. / 12}};
    case Advection::muscl: return {{-2, -1. / 4}, {-1, 1}, {0, 1. / 4}};
    case Advection::upwind5:
    case Advection::hybrid:
    case Advection::weno5: break;
  }
  return {{-3, 2. / 60}, {-2, -13. / 60}, {-1, 47. / 60}, {0, 27. / 60}, {1, -3. / 60}};
}

Stencil diffusive_face(Diffusion scheme) {
  switch (scheme) {
    case Diffusion::centered2: return {{-1, 1. / 2}, {0, 1. / 2}};
    case Diffusion::centered4: return {{-2, -1. / 12}, {-1, 7. / 12}, {0, 7. / 12}, {1, -1. / 12}};
    case Diffusion::staggered2: return {{0, 1}};
    case Diffusion::hybrid:
    case Diffusion::staggered4: break;
  }
  return {{-1, -1. / 24}, {0, 26. / 24}, {1, -1. / 24}};
}

Stencil compose(const Stencil& outer, const Stencil& inner) {
  std::map<int, double> weights;
  for (const StencilEntry& a : outer) {
    for (const StencilEntry& b : inner) weights[a.offset + b.offset] += a.weight * b.weight;
  }
  Stencil product;
  for (const auto& [offset, weight] : weights) product.push_back({offset, weight});
  return product;
}

std::complex<double> symbol(const Stencil& face, double xi) {
  std::complex<double> value = 0;
  for (const auto [offset, weight] : face) value += weight * std::polar(1.0, offset * xi);
  return value * (std::polar(1.0, xi) - 1.0);
}

}  // namespace pide
