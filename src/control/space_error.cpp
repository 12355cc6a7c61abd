#include "control/space_error.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "base/row_kernels.hpp"
#include "geometry/cuts.hpp"
#include "problem/waves.hpp"

namespace pide {
namespace {

// The odd reflection at a Dirichlet side shifts the whole field by about δ²u there over this.
constexpr double side_constant = 50;

enum Sum { slope, bend, advective, diffusive, on_sides, sums_per_line };

}  // namespace

SpaceError::SpaceError(const Problem& problem, const Box& patch, const Method& method,
                       Exchange exchange, Reduce reduce)
    : problem_(problem), patch_(patch), exchange_(std::move(exchange)), reduce_(std::move(reduce)) {
  // The leading terms of the stencils, in the order of their enums.
  constexpr std::array<Order, advection_names.size()> advections{
      {{1, 2}, {2, 3}, {3, 12}, {4, 20}, {5, 60}, {3, 12}, {5, 60}, {2, 6}, {5, 60}}};
  constexpr std::array<Order, diffusion_names.size()> diffusions{
      {{2, 3}, {4, 15}, {2, 12}, {4, 100}, {4, 100}}};
  constexpr Order next_to_a_side{3, 8};
  const std::array links{problem.source, problem.storage, problem.diffusion};
  const std::vector<Block> blocks = coupled_blocks(problem, links);
  for (int field = 0; field < problem.field_count(); ++field) {
    for (int axis = 0; axis < problem.mesh.dimension; ++axis) {
      const auto moves = [&](const Formulas& term) {
        return !term.empty() && std::ranges::any_of(block_of(blocks, field), [&](int other) {
          return !problem.graph.constant_value(term[other]);
        });
      };
      const auto limited = [&](Order order, bool by_side) {
        if (problem.mesh.uneven[axis] && order.power > 2) return Order{2, 12};
        return by_side && order.power > next_to_a_side.power ? next_to_a_side : order;
      };
      const bool has_law = problem.has_boundary({axis, false}, BoundaryKind::flux) ||
                           problem.has_boundary({axis, true}, BoundaryKind::flux);
      Line line{field, axis, {}, {}};
      if (moves(problem.flux[axis]))
        line.advection = limited(advections.at(static_cast<int>(method.advection)),
                                 !problem.mesh.periodic[axis]);
      if (moves(problem.diffusion))
        line.diffusion = limited(diffusions.at(static_cast<int>(method.diffusion)), has_law);
      if (moves(problem.parabolic_flux[axis])) line.diffusion = {2, 12};
      if ((line.advection || line.diffusion) && problem.mesh.cells[axis] > 2 * stencil_reach)
        lines_.push_back(line);
    }
  }
}

std::vector<double> SpaceError::operator()(const double* fields, const Rates& rates) {
  std::vector<double> errors(problem_.field_count());
  if (lines_.empty()) return errors;
  PaddedFields padded(problem_, patch_, stencil_reach);
  for (int field = 0; field < problem_.field_count(); ++field)
    padded.load(exchange_(fields + field * patch_.size()), field);
  std::vector<double> sums;
  for (const Line& line : lines_) {
    const bool has_both = line.advection && line.diffusion;
    const auto of = [&](bool is_wanted, int power) {
      return is_wanted ? sum_of_differences(padded.values(), line, power) : 0;
    };
    const auto error = [&](const std::optional<Order>& order) {
      return order ? of(true, order->power) / order->constant : 0;
    };
    sums.insert(sums.end(), {of(has_both, 1), of(has_both, 2), error(line.advection),
                             error(line.diffusion), sum_of_bends_on_sides(padded.values(), line)});
  }
  reduce_({}, sums);

  // Each term counts as much as it moves the field.
  for (const double* sum = sums.data(); const auto& [field, axis, advection, diffusion] : lines_) {
    const double carried = rates.speed[axis].magnitude() * sum[slope];
    const double spread = rates.max_diffusivity() / problem_.mesh.spacing(axis) * sum[bend];
    const double share = carried + spread > 0 ? carried / (carried + spread) : (advection ? 1 : 0);
    errors[field] += (share * sum[advective] + (1 - share) * sum[diffusive] +
                      problem_.mesh.cells[axis] * sum[on_sides] / side_constant) /
                     problem_.mesh.cell_count();
    sum += sums_per_line;
  }
  return errors;
}

// Over the cells whose difference reads no ghost beyond a side, and no cell that is cut.
double SpaceError::sum_of_differences(const FieldValues& values, const Line& line,
                                      int power) const {
  const int behind = power / 2;
  const int axis = line.axis;
  const Box cells =
      problem_.mesh.periodic[axis]
          ? patch_
          : intersection(patch_,
                         patch_.along(axis, behind, problem_.mesh.cells[axis] - (power - behind)));
  double sum = 0;
  std::array<double, max_row> differences{};
  if (cells.empty()) return sum;
  const RowKernels& kernels = best_row_kernels();
  cells.for_each_run(max_row, [&](const Index& first, int n) {
    std::array<WeightedRow, 2 * stencil_reach + 1> terms;
    double binomial = 1;
    for (int k = 0; k <= power; ++k, binomial *= (k - power - 1.0) / k)
      terms.at(k) = {binomial, values.row(line.field, moved(first, axis, k - behind))};
    for (int k = 1; k <= power; k += 3)
      kernels.combine(differences.data(), k == 1 ? terms[0].values : differences.data(), &terms[k],
                      std::min(power + 1 - k, 3), n);
    for (int k = 0; k <= power && problem_.has_edge; ++k) {
      const double* shares =
          problem_.cuts->shapes().of(line.field).fractions(moved(first, axis, k - behind));
      for (int i = 0; i < n; ++i) differences[i] = shares[i] < 1 ? 0 : differences[i];
    }
    sum += kernels.sum_sizes(differences.data(), n);
  });
  return sum;
}

// δ²u on each Dirichlet side, extrapolated from four cells. Where it is that great only in a layer
// of a few cells, it shifts no more than those.
double SpaceError::sum_of_bends_on_sides(const FieldValues& values, const Line& line) const {
  double sum = 0;
  for (const Side side : problem_.sides()) {
    if (side.axis != line.axis ||
        problem_.boundaries[side.number()][line.field].kind != BoundaryKind::dirichlet)
      continue;
    side.layer(patch_, problem_.mesh.cells).for_each_run(1, [&](const Index& cell, int /*n*/) {
      const auto u = [&](int m) {
        return *values.row(line.field, moved(cell, side.axis, m * side.inward()));
      };
      const double near = u(0) - 2 * u(1) + u(2);
      const double next = u(1) - 2 * u(2) + u(3);
      const double layer =
          std::abs(near) / (std::abs(next - near) * problem_.mesh.cells[side.axis]);
      sum += std::abs(2.5 * near - 1.5 * next) * (layer < 0.25 ? 4 * layer : 1) / 2;
    });
  }
  return sum;
}

}  // namespace pide
