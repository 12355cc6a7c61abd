#include "geometry/cell_means.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "geometry/peaks.hpp"

namespace pide {
namespace {

using formula::Expr;

constexpr int chunk_length = 64;

Extent extent_at(const Mesh& mesh, const Box& cells, std::optional<Side> side) {
  const Extent extent = extent_of(mesh, cells);
  if (!side) return extent;
  const double end = mesh.end(side->axis, side->upper);
  return along(extent, side->axis, {end, end});
}

}  // namespace

std::vector<Index> rough_cells(const Mesh& mesh, Cubature& cubature, const Box& cells,
                               std::optional<Side> side) {
  std::vector<Index> found;
  bisect(mesh, side ? side->layer(cells, mesh.cells) : cells, [&](const Box& part) {
    const bool is_rough = cubature.is_rough(cubature.inset(extent_at(mesh, part, side)));
    if (is_rough && part.size() == 1) found.push_back(part.lo);
    return is_rough;
  });
  return found;
}

// No rank has all of an array. A jump along the faces of many cells takes long to clear, and may as
// well be left to each rank.
bool may_be_rough(const Mesh& mesh, Cubature& cubature, const Box& cells,
                  std::optional<Side> side) {
  if (cubature.has_arrays())
    return cubature.has_finer_array() || cubature.has_jumps() || cubature.has_peaks();
  bool is_found = false;
  int budget = 20'000;
  bisect(mesh, side ? side->layer(cells, mesh.cells) : cells, [&](const Box& part) {
    if (is_found || !cubature.is_rough(cubature.inset(extent_at(mesh, part, side)))) return false;
    is_found = part.size() == 1 || --budget == 0;
    return true;
  });
  return is_found;
}

CellMeans::CellMeans(const Problem& problem, Expr plain, std::optional<Side> side, Finder finder)
    : mesh_(problem.mesh),
      first_slot_(problem.position_slot(0)),
      side_(side),
      has_arrays_(problem.uses_arrays({&plain, 1}) || problem.uses_arrays(problem.inside)),
      finder_(std::move(finder)),
      plain_(problem.graph, {&plain, 1}, {}),
      bounds_(problem.graph, {&plain, 1}),
      inputs_(problem.time_slot() + 1),
      globals_(globals_in(problem.graph, {&plain, 1})) {}

Expr CellMeans::call(Problem& problem, Expr plain, std::optional<Side> side, Finder finder) {
  Formulas arguments;
  for (int axis = 0; axis < problem.mesh.dimension; ++axis)
    arguments.push_back(problem.graph.variable(problem.position_slot(axis)));
  if (problem.uses({&plain, 1}, problem.time_slot()))
    arguments.push_back(problem.graph.variable(problem.time_slot()));
  return problem.graph.call(std::make_shared<CellMeans>(problem, plain, side, std::move(finder)),
                            arguments);
}

const std::vector<double>& CellMeans::chunk_of(const Index& first, double time) const {
  if (std::exchange(time_, time) != time) chunks_.clear();
  if (!globals_.empty() && std::exchange(values_, values_of(globals_)) != values_) chunks_.clear();
  const auto [place, is_new] = chunks_.try_emplace(mesh_.box().offset(first));
  std::vector<double>& chunk = place->second;
  if (!is_new) return chunk;
  finder_(box_of(first).along(0, first[0], std::min(first[0] + chunk_length, mesh_.cells[0])), time,
          [&](const Index& cell, double value) {
            chunk.resize(chunk_length, NAN);
            chunk[cell[0] - first[0]] = value;
          });
  return chunk;
}

void CellMeans::operator()(std::span<const double* const> arguments,
                           std::span<double> result) const {
  const auto n = static_cast<int>(result.size());
  const bool moves = std::ssize(arguments) > mesh_.dimension;
  std::copy_n(arguments.begin(), mesh_.dimension, inputs_.begin() + first_slot_);
  inputs_.back() = arguments.back();
  plain_.run(inputs_, n);
  std::copy_n(plain_.output(0), n, result.begin());
  for (int i = 0; i < n;) {
    Index first{};
    for (int axis = 0; axis < mesh_.dimension; ++axis)
      first[axis] = mesh_.cell_at(axis, arguments[axis][i]);
    first[0] -= first[0] % chunk_length;
    const std::vector<double>& chunk = chunk_of(first, moves ? arguments.back()[i] : 0);
    const Extent extent = extent_of(
        mesh_, box_of(first).along(0, first[0], std::min(first[0] + chunk_length, mesh_.cells[0])));
    const auto is_within = [&](int k) {
      return k < n && extent[0].lo < arguments[0][k] && arguments[0][k] < extent[0].hi &&
             (mesh_.dimension < 2 || arguments[1][k] == arguments[1][k - 1]) &&
             (mesh_.dimension < 3 || arguments[2][k] == arguments[2][k - 1]);
    };
    do {
      if (chunk.empty()) continue;
      const double mean =
          chunk[std::clamp(mesh_.cell_at(0, arguments[0][i]) - first[0], 0, chunk_length - 1)];
      if (!std::isnan(mean)) result[i] = mean;
    } while (is_within(++i));
  }
}

// Every rank must find the same, so a mean that needs an array is only bounded.
formula::Enclosure CellMeans::enclose(std::span<const Interval> arguments) const {
  const Interval times =
      std::ssize(arguments) > mesh_.dimension ? arguments.back() : Interval{0, 0};
  Box cells;
  for (int axis = 0; axis < mesh_.dimension; ++axis)
    cells = cells.along(axis, mesh_.cell_at(axis, arguments[axis].lo),
                        mesh_.cell_at(axis, arguments[axis].hi) + 1);
  Region region(first_slot_ + max_dimension + 1, times);
  std::ranges::copy(extent_at(mesh_, cells, side_), region.begin() + first_slot_);
  if (cells.size() == 1 && times.width() == 0 && !has_arrays_) {
    double mean = NAN;
    finder_(cells, times.lo, [&](const Index& /*cell*/, double value) { mean = value; });
    if (!std::isnan(mean)) return {{mean, mean}};
    std::copy_n(arguments.begin(), mesh_.dimension, region.begin() + first_slot_);
  }
  bounds_.run(region);
  return bounds_[0];
}

Expr mean_of(Problem& problem, Expr formula, const Interval& times, std::optional<Expr> inside,
             std::optional<Side> side) {
  if (!problem.takes_means || !problem.uses_position({&formula, 1})) return formula;
  const std::vector<Peak> peaks = peaks_of(problem, formula, times);
  const auto own = std::make_shared<Cubature>(problem, Formulas{formula}, peaks);
  own->set(problem.time_slot(), times);
  if (!may_be_rough(problem.mesh, *own, problem.mesh.box(), side)) return formula;
  const auto means = std::make_shared<Means>(problem, formula, inside, peaks);
  return CellMeans::call(
      problem, formula, side,
      [=, mesh = problem.mesh, slot = problem.time_slot()](const Box& cells, double time,
                                                           const CellMeans::Take& take) {
        own->set(slot, {time, time});
        means->set_time(time);
        for (const Index& cell : rough_cells(mesh, *own, cells, side))
          take(cell,
               means->over(means->cubature().inset(extent_at(mesh, box_of(cell), side))).mean);
      });
}

}  // namespace pide
