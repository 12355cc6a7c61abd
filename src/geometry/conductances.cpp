#include "geometry/conductances.hpp"

#include <algorithm>
#include <cmath>

#include "geometry/cell_means.hpp"
#include "geometry/peaks.hpp"

namespace pide {
namespace {

// Between a thin layer's mean and what lies a cell away on both sides of it.
constexpr double least_contrast = 4;
// Of a barrier's thickness, from one centre to the next. A barrier with less runs along the axis.
constexpr double least_slant = 1e-4;

std::vector<Peak> peaks_of_both(const Problem& problem, formula::Expr kappa,
                                formula::Expr resistivity) {
  std::vector<Peak> peaks = peaks_of(problem, kappa, {0, 0});
  std::ranges::copy(peaks_of(problem, resistivity, {0, 0}), std::back_inserter(peaks));
  return peaks;
}

}  // namespace

Conductances::Conductances(const Problem& problem, int axis, int field)
    : Conductances(problem, axis, problem.conductivity[axis][field],
                   problem.has_edge ? std::optional(problem.inside[field]) : std::nullopt) {}

Conductances::Conductances(Problem problem, int axis, formula::Expr kappa,
                           std::optional<formula::Expr> inside)
    : mesh_(problem.mesh),
      axis_(axis),
      takes_means_(problem.takes_means),
      resistivity_(problem.graph.apply(formula::Op::divide, problem.graph.constant(1), kappa)),
      peaks_(takes_means_ ? peaks_of_both(problem, kappa, resistivity_) : std::vector<Peak>{}),
      own_(problem, kappa, {}, peaks_),
      conductivities_(problem, kappa, inside, peaks_),
      resistivities_(problem, resistivity_, inside, peaks_),
      is_rough_(may_be_rough(mesh_.box())) {}

bool Conductances::may_be_rough(const Box& cells) {
  return takes_means_ && pide::may_be_rough(mesh_, own_.cubature(), cells);
}

std::vector<Index> Conductances::rough_cells(const Box& cells) {
  return is_rough_ ? pide::rough_cells(mesh_, own_.cubature(), cells) : std::vector<Index>{};
}

Extent Conductances::half_of(const Index& cell, bool upper) {
  return conductivities_.cubature().inset(
      halves_of(extent_of(mesh_, box_of(cell)), axis_)[upper ? 1 : 0]);
}

double Conductances::through(const Index& cell) {
  std::vector<Extent> halves;
  for (const Index& own : {moved(cell, axis_, -1), cell}) {
    if (mesh_.periodic[axis_] || mesh_.box().spans(axis_, own[axis_]))
      halves.push_back(half_of(own, own != cell));
  }
  return through(halves, cell);
}

double Conductances::through_half(const Index& cell, bool upper) {
  return through(std::array<Extent, 1>{half_of(cell, upper)}, moved(cell, axis_, upper ? 1 : 0));
}

double Conductances::along_line(std::span<const Extent> halves, const Position& foot) {
  double length = 0;
  double resistance = 0;
  for (const Extent& half : halves) {
    const Moments found = resistivities_.over(along(extent_of(foot), axis_, half[axis_]));
    length += found.fraction * half[axis_].width();
    if (found.fraction > 0) resistance += found.fraction * half[axis_].width() * found.mean;
  }
  return length / resistance;
}

// A thin layer at a slant would be passed by some lines of each face. But a barrier crosses every
// line between two centres that it parts, and a fracture every face that it passes.
double Conductances::through(std::span<const Extent> halves, const Index& cell) {
  const Interval& last = halves.back()[axis_];
  const bool is_above = mesh_.cell_at(axis_, last.middle()) == mesh_.image(axis_, cell[axis_]);
  const double end = is_above ? last.lo : last.hi;
  const Extent face = along(halves.back(), axis_, {end, end});
  double sum = 0;
  double area = 0;
  for (const auto& [foot, flat] : conductivities_.cubature().rule(face)) {
    const double kappa = along_line(halves, foot);
    const double weight = flat * (mesh_.is_radial(0) && axis_ != 0 ? foot[0] : 1);
    if (std::isnan(kappa)) continue;
    sum += weight * kappa;
    area += weight;
  }
  if (mesh_.dimension == 1) return sum / area;
  const auto a_cell_away = [&](int axis) {
    Interval found;
    for (const int shift : {axis == axis_ ? -2 : -1, 1}) {
      const int index = mesh_.image(axis, cell[axis] + shift);
      if (mesh_.cells[axis] > 2 && !mesh_.box().spans(axis, index)) continue;
      Position place = middle_of(face);
      place[axis] = mesh_.centre(axis, std::clamp(index, 0, mesh_.cells[axis] - 1));
      found.include(own_.at(place));
    }
    return found;
  };
  const double central = along_line(halves, middle_of(face));
  // The share of a barrier that lies to one side of that line changes along it.
  const auto is_slanted = [&](int axis) {
    const auto beside = [&](double place) {
      return resistivities_.over(along(halves_of(face, axis)[0], axis_, {place, place})).mean;
    };
    const double first = beside(halves.front()[axis_].lo);
    return std::abs(beside(last.hi) - first) > least_slant * first;
  };
  for (int axis = 0; axis < mesh_.dimension; ++axis) {
    if (least_contrast * central < a_cell_away(axis).lo && (axis == axis_ || is_slanted(axis)))
      return std::min(central, sum / area);
  }
  const double across = conductivities_.over(face).mean;
  for (int axis = 0; axis < mesh_.dimension; ++axis) {
    if (axis != axis_ && across > least_contrast * a_cell_away(axis).hi)
      return std::max(across, sum / area);
  }
  return sum / area;
}

}  // namespace pide
