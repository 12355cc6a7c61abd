#include "problem/boundary_state.hpp"

#include <cmath>

namespace pide {
namespace {

std::vector<int> robin_fields_of(const Problem& problem, Side side) {
  std::vector<int> fields;
  for (int field = 0; field < problem.field_count(); ++field) {
    const Boundary& boundary = problem.boundaries[side.number()][field];
    if (boundary.kind == BoundaryKind::neumann && problem.uses_fields({&boundary.data, 1}))
      fields.push_back(field);
  }
  return fields;
}

// Gauss-Jordan on m rows, leaving the solution in column m. A law that feeds growth flattens the
// diagonal; its floor keeps the iteration from jumping.
template <class Entry>
void eliminate(const Entry& entry, int m) {
  for (int pivot = 0; pivot < m; ++pivot) {
    const double diagonal = std::max(entry(pivot, pivot), 0.5);
    for (int column = pivot + 1; column <= m; ++column) {
      entry(pivot, column) /= diagonal;
      for (int row = 0; row < m; ++row) {
        if (row != pivot) entry(row, column) -= entry(row, pivot) * entry(pivot, column);
      }
    }
  }
}

}  // namespace

BoundaryState::BoundaryState(const Problem& problem, Side side, Isa isa)
    : boundaries_(problem.boundaries[side.number()]),
      robin_fields_(robin_fields_of(problem, side)),
      outflow_follows_(problem.diffusion.empty() && problem.diffusivity.empty() &&
                       problem.has_boundary(side, BoundaryKind::dirichlet)),
      data_use_fields_(problem.uses_fields(problem.boundary_data(side))),
      half_cell_(problem.mesh.spacing(side.axis) / 2),
      data_(problem, problem.boundary_data(side), isa),
      inside_(problem.field_count()),
      values_(problem.field_count()),
      newton_(static_cast<int>(robin_fields_.size() * (robin_fields_.size() + 1) + 1)) {}

void BoundaryState::solve(const Place& place, int n) {
  const int fields = static_cast<int>(inside_.size());
  for (int field = 0; field < fields; ++field) {
    const auto [u0, u1, u2] = inside_[field];
    const BoundaryKind kind = boundaries_[field].kind;
    const bool extrapolates =
        kind == BoundaryKind::flux || (kind == BoundaryKind::outflow && outflow_follows_);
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
  if (!robin_fields_.empty()) solve_robin(place, n);
  if (data_use_fields_) data_.run(values(), place, n);
}

// u = u0 + (h/2) g(u) by Newton's method. Solving it, rather than taking g(u0), keeps a large
// transfer coefficient no stiffer than a Dirichlet condition. The count of iterations is fixed, so
// that a face's value does not depend on which others share its row.
void BoundaryState::solve_robin(const Place& place, int n) {
  constexpr int iterations = 4;
  const int m = static_cast<int>(robin_fields_.size());
  const auto system = [&](int row, int column) {
    return newton_[row * (m + 1) + column];
  };  // [J | residual]
  double* nudge = newton_[m * (m + 1)];
  const auto residual = [&](int row, int i) {
    const int field = robin_fields_[row];
    return values_[field][i] - inside_[field][0][i] - half_cell_ * data_[field][i];
  };
  for (int iteration = 0; iteration < iterations; ++iteration) {
    data_.run(values(), place, n);
    for (int row = 0; row < m; ++row) {
      for (int i = 0; i < n; ++i) system(row, m)[i] = residual(row, i);
    }
    for (int column = 0; column < m; ++column) {
      double* u = values_[robin_fields_[column]];
      for (int i = 0; i < n; ++i) {
        nudge[i] = 1e-7 * std::max(std::abs(u[i]), std::abs(system(column, m)[i]));
        u[i] += nudge[i];
      }
      data_.run(values(), place, n);
      for (int i = 0; i < n; ++i) {
        for (int row = 0; row < m; ++row) {
          system(row, column)[i] =
              nudge[i] > 0 ? (residual(row, i) - system(row, m)[i]) / nudge[i] : 0;
        }
        u[i] -= nudge[i];
      }
    }
    for (int i = 0; i < n; ++i) {
      eliminate([&](int row, int column) -> double& { return system(row, column)[i]; }, m);
      for (int row = 0; row < m; ++row) values_[robin_fields_[row]][i] -= system(row, m)[i];
    }
  }
}

}  // namespace pide
