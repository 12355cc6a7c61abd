#include "sweep/held_fields.hpp"

#include <cmath>
#include <utility>

#include "kinetic/folding.hpp"
#include "kinetic/held_flux.hpp"

namespace pide {

HeldFields::HeldFields(Symbols& symbols, const Box& patch, Coefficients& coefficients)
    : problem_(symbols.problem),
      patch_(patch),
      coefficients_(coefficients),
      fields_(problem_, patch, limit_reach(symbols.diffusion)) {
  const std::vector<Pass> passes = conservative_passes(symbols);
  std::vector<FoldedKernels::Layer> layers;
  for (int axis = 0; axis < problem_.mesh.dimension; ++axis) {
    if (problem_.parabolic_flux[axis].empty()) continue;
    Formulas fluxes;
    for (const int field : problem_.elliptic_fields())
      fluxes.push_back(
          symbols.read(along(Array::x_faces, axis), symbols.model.g(), field).in(symbols.graph));
    const Box faces = patch.along(axis, patch.lo[axis], patch.hi[axis] + 1);
    for (const Box& box : layers_of(problem_, faces, axis, stencil_reach, stencil_reach - 1)) {
      Assignments& rows = layers.emplace_back(box, codegen::Kernel{"held", {}}).kernel.assignments;
      for (int row = 0; const formula::Expr flux : folded(symbols, passes, fluxes, box.lo))
        rows.push_back({{FoldedKernels::rows, row++}, flux});
      axes_.push_back(axis);
    }
  }
  kernels_.emplace(symbols.graph, layers, fields_.values(), coefficients, problem_.field_count(),
                   best_isa());
}

void HeldFields::take(const Neighbourhood& state, std::span<const double> parameters,
                      double elapsed) {
  const HeldLayout layout(problem_);
  const std::vector<int> elliptic = problem_.elliptic_fields();
  patch_.for_each_row([&](const Index& first) {
    for (const int field : elliptic) {
      double* slope = coefficients_.held(layout.slope(field), first);
      const double* before = fields_.values().row(field, first);
      const double* now = state.find(first) + field;
      for (int i = 0; i < patch_.extent(0); ++i)
        slope[i] = (now[i * state.dof] - before[i]) / elapsed;
    }
  });
  fields_.load(state);
  kernels_->set_parameters(parameters);
  for (int layer = 0; layer < std::ssize(axes_); ++layer) {
    kernels_->box(layer).for_each_run(max_row, [&](const Index& first, int n) {
      kernels_->run(layer, first, n);
      for (int row = 0; const int field : elliptic) {
        const double* now = kernels_->row(row++);
        double* flux = coefficients_.held(layout.flux(field, axes_[layer]), first);
        double* slope = coefficients_.held(layout.flux(field, axes_[layer]) + 1, first);
        for (int i = 0; i < n; ++i) slope[i] = (now[i] - std::exchange(flux[i], now[i])) / elapsed;
      }
    });
  }
}

}  // namespace pide
