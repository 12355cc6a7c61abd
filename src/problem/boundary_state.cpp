#include "problem/boundary_state.hpp"

#include <cmath>

namespace pide {

BoundaryState::BoundaryState(const Problem& problem, Side side, Isa isa)
    : boundaries_(problem.boundaries[side.number()]),
      data_use_fields_(problem.uses_fields(problem.boundary_data(side))),
      half_cell_(problem.mesh.spacing(side.axis) / 2),
      data_(problem, problem.boundary_data(side), isa),
      inside_(problem.field_count()),
      values_(problem.field_count()) {
  for (int field = 0; field < problem.field_count(); ++field) {
    const Boundary& boundary = boundaries_[field];
    if (boundary.kind == BoundaryKind::neumann && problem.uses_fields({&boundary.data, 1})) {
      robin_fields_.push_back(field);
    }
  }
}

void BoundaryState::solve(const Place& place, int n) {
  const int fields = static_cast<int>(inside_.size());
  for (int field = 0; field < fields; ++field) {
    const auto [u0, u1, u2] = inside_[field];
    const bool extrapolates = boundaries_[field].kind == BoundaryKind::flux;
    for (int i = 0; i < n; ++i) {
      const double u = extrapolates ? u0[i] - minmod(u1[i] - u0[i], u2[i] - u1[i]) / 2 : u0[i];
      // Laws such as sqrt(u) must not see a sign that the field does not have.
      values_[field][i] = u * u0[i] > 0 ? u : 0;
    }
  }

  data_.run(values(), place, n);
  for (int field = 0; field < fields; ++field) {
    const BoundaryKind kind = boundaries_[field].kind;
    const bool robin = std::ranges::count(robin_fields_, field) > 0;
    for (int i = 0; i < n; ++i) {
      if (kind == BoundaryKind::dirichlet) values_[field][i] = data_[field][i];
      if (kind == BoundaryKind::neumann && !robin)
        values_[field][i] += half_cell_ * data_[field][i];
    }
  }
  for (const int field : robin_fields_) solve_robin(field, place, n);
  if (data_use_fields_) data_.run(values(), place, n);
}

// u = u0 + (h/2) g(u) by Newton's method. Solving it, rather than taking g(u0), keeps a large
// transfer coefficient no stiffer than a Dirichlet condition. The count of iterations is fixed, so
// that a face's value does not depend on which others share its row.
void BoundaryState::solve_robin(int field, const Place& place, int n) {
  constexpr int iterations = 4;
  const double* u0 = inside_[field][0];
  double* u = values_[field];
  double* residual = newton_[0];
  double* nudge = newton_[1];
  const auto residual_at = [&](int i) { return u[i] - u0[i] - half_cell_ * data_[field][i]; };
  for (int iteration = 0; iteration < iterations; ++iteration) {
    data_.run(values(), place, n);
    for (int i = 0; i < n; ++i) residual[i] = residual_at(i);
    for (int i = 0; i < n; ++i) {
      nudge[i] = 1e-7 * (u[i] != 0 ? std::abs(u[i]) : std::abs(residual[i]));
      u[i] += nudge[i];
    }
    data_.run(values(), place, n);
    for (int i = 0; i < n; ++i) {
      // A law that feeds growth flattens the slope; the floor keeps the iteration from jumping.
      const double slope = nudge[i] > 0 ? (residual_at(i) - residual[i]) / nudge[i] : 1;
      u[i] -= nudge[i] + residual[i] / std::max(slope, 0.5);
    }
  }
}

}  // namespace pide
