#include "geometry/cubature.hpp"

#include <algorithm>
#include <cmath>
#include <ranges>
#include <utility>

#include "formula/derivative.hpp"

namespace pide {
namespace {

using formula::Expr;
using formula::Op;

// Of a peak's curvature times a panel's width², in heights: that of a panel as wide as a
// Gaussian's deviation. Its tails count as far as the second.
constexpr double most_bend = 1;
constexpr double negligible_bend = 1e-10;

// Halving closes in on a point with a few parts in each generation, but never on a curve.
constexpr std::size_t most_open_parts = 32;
constexpr int most_generations = 100;
constexpr std::size_t most_smooth_parts = 4000;

// Across the lines on a face in 3D, where the error would be a flow's divergence.
constexpr std::array<std::pair<double, double>, 8> fine_points{
    {{-0.48014492824876812, 0.050614268145188130},
     {-0.39833323870681337, 0.11119051722668724},
     {-0.26276620495816449, 0.15685332293894364},
     {-0.091717321247824902, 0.18134189168918099},
     {0.091717321247824902, 0.18134189168918099},
     {0.26276620495816449, 0.15685332293894364},
     {0.39833323870681337, 0.11119051722668724},
     {0.48014492824876812, 0.050614268145188130}}};

/// An array whose enclosures are exact where it is constant, as far as this rank holds it.
class HeldArray final : public formula::Function {
 public:
  explicit HeldArray(std::shared_ptr<const DataArray> array) : array_(std::move(array)) {}

  void operator()(std::span<const double* const> arguments,
                  std::span<double> result) const override {
    (*array_)(arguments, result);
  }
  [[nodiscard]] formula::Enclosure enclose(std::span<const Interval> arguments) const override {
    const std::optional<double> value = array_->value_within(arguments);
    return value ? formula::Enclosure{{*value, *value}} : array_->enclose(arguments);
  }
  [[nodiscard]] Expr derivative(formula::Graph& graph, std::span<const Expr> /*arguments*/,
                                int /*k*/) const override {
    return graph.constant(0);
  }

 private:
  std::shared_ptr<const DataArray> array_;
};

int widest_axis(const Extent& part, const Extent& whole, const std::array<bool, 3>& among) {
  const auto share = [&](int axis) {
    return among[axis] ? part[axis].width() / whole[axis].width() : -1;
  };
  return std::ranges::max(std::views::iota(0, max_dimension), {}, share);
}

}  // namespace

Cubature::Cubature(const Problem& problem, Formulas formulas, std::span<const Peak> peaks,
                   std::optional<Expr> inside)
    : mesh_(problem.mesh),
      first_slot_(problem.position_slot(0)),
      region_(problem.time_slot() + 1, {0, 0}),
      has_inside_(inside.has_value()) {
  if (inside) formulas.push_back(*inside);
  formula::Graph graph = problem.graph;
  formulas = graph.rewrite(graph, formulas, [&](Expr part) -> std::optional<Expr> {
    const formula::Node node = graph[part];
    auto array = std::dynamic_pointer_cast<const DataArray>(node.function);
    if (array == nullptr || !graph[node.operands[0]].is_variable(first_slot_)) return {};
    return graph.call(std::make_shared<HeldArray>(arrays_.emplace_back(array)), node.operands);
  });
  values_.emplace(graph, formulas);
  is_curved_[0] = mesh_.is_radial(0);
  for (const Expr part : graph.reachable(formulas)) {
    for (int axis = 0; axis < max_dimension; ++axis) {
      const auto is_coordinate = [&](Expr own) {
        return graph[own].is_variable(first_slot_ + axis);
      };
      is_curved_[axis] |= dynamic_cast<const HeldArray*>(graph[part].function.get()) == nullptr &&
                          std::ranges::any_of(graph[part].operands, is_coordinate);
      is_curved_[axis] |= std::ranges::any_of(formulas, is_coordinate);
    }
    const Op op = graph[part].op;
    const std::optional<Expr> function = formula::level_of(graph, part);
    if (!function) continue;
    Level level(graph, *function, first_slot_,
                !is_inequality(op) && op != Op::sign && op != Op::floor);
    if (level.varies_along(0) || level.varies_along(1) || level.varies_along(2))
      levels_.push_back(std::move(level));
  }
  Formulas bends;
  for (const auto& [term, height] : peaks) {
    for (int slot = first_slot_; slot < first_slot_ + max_dimension; ++slot) {
      const Expr bend = formula::derivative(graph, formula::derivative(graph, term, slot), slot);
      bends.push_back(graph.apply(Op::divide, bend, graph.constant(height)));
    }
  }
  if (!peaks.empty()) bends_.emplace(graph, bends);
  for (int axis = 0; axis < mesh_.dimension; ++axis) {
    margins_[axis] = 4e-15 * Interval{mesh_.lower[axis], mesh_.upper[axis]}.magnitude();
    for (const auto& array : arrays_)
      margins_[axis] = std::max(margins_[axis], array->margin(axis));
    for (int cell = 0; has_arrays() && cell < mesh_.cells[axis] && !has_finer_array_; ++cell)
      has_finer_array_ =
          !planes(axis, {mesh_.face(axis, cell), mesh_.face(axis, cell + 1)}).empty();
  }
}

void Cubature::set(int slot, const Interval& values) {
  if (slot >= std::ssize(region_)) region_.resize(slot + 1);
  region_[slot] = values;
}

bool Cubature::has_jumps() const { return !std::ranges::all_of(levels_, &Level::is_kink); }

Extent Cubature::inset(Extent extent) const {
  for (int axis = 0; Interval & range : extent) {
    const double margin = std::min(margins_[axis++], range.width() / 4);
    range = {range.lo + margin, range.hi - margin};
  }
  return extent;
}

const Region& Cubature::region_of(const Extent& extent) {
  std::ranges::copy(extent, region_.begin() + first_slot_);
  return region_;
}

Region& Cubature::region_of(const Sheet& sheet, const Extent& extent, const Axes& free) {
  for (int axis = 0; axis < max_dimension; ++axis)
    region_[first_slot_ + axis] =
        free[axis] ? extent[axis] : Interval{sheet.place[axis], sheet.place[axis]};
  return region_;
}

Interval Cubature::values_in(const Extent& extent, int formula) {
  values_->run(region_of(extent));
  return (*values_)[formula].values;
}

// A level does not matter where the formulas are constant all the same.
Cubature::Sheets Cubature::sheets_in(const Extent& extent) {
  Sheets sheets;
  for (int level = 0; level < std::ssize(levels_); ++level) {
    if (levels_[level].may_vanish(region_of(extent))) sheets.push_back({level, middle_of(extent)});
  }
  if (!sheets.empty()) values_->run(region_);
  return !sheets.empty() && values_->any_varies() ? sheets : Sheets{};
}

std::vector<double> Cubature::planes(int axis, const Interval& range) const {
  std::vector<double> all;
  for (const auto& array :
       axis < mesh_.dimension ? std::span(arrays_) : std::span(arrays_).first(0))
    std::ranges::copy(array->planes(axis, range), std::back_inserter(all));
  std::ranges::sort(all);
  const auto are_one = [&](double a, double b) { return b - a <= 2 * margins_[axis]; };
  all.erase(std::unique(all.begin(), all.end(), are_one), all.end());
  return all;
}

std::optional<int> Cubature::sharpest_axis(const Extent& extent, double least) {
  if (!bends_) return {};
  if (has_inside_ && values_in(extent, values_->size() - 1).magnitude() == 0) return {};
  bends_->run(region_of(extent));
  std::optional<int> sharpest;
  for (int output = 0; output < bends_->size(); ++output) {
    const Interval& bends = (*bends_)[output].values;
    const Interval& range = extent[output % max_dimension];
    const double bend = std::min(bends.magnitude(), 1e100) * range.width() * range.width();
    if (bends.empty() || !(bend > least) || range.width() < 1e-13 * range.magnitude()) continue;
    least = bend;
    sharpest = output % max_dimension;
  }
  return sharpest;
}

bool Cubature::is_rough(const Extent& extent) {
  const auto counts = [&](const Sheet& sheet) { return bends_ || !levels_[sheet.level].is_kink; };
  const auto has_planes = [&](int axis) { return !planes(axis, extent[axis]).empty(); };
  return std::ranges::any_of(sheets_in(extent), counts) || sharpest_axis(extent, negligible_bend) ||
         (has_finer_array_ && (has_planes(0) || has_planes(1) || has_planes(2)) &&
          values_in(extent).width() != 0);
}

bool Cubature::may_hide_a_peak(const Extent& extent) {
  return !sheets_in(extent).empty() || sharpest_axis(extent, most_bend / 4);
}

bool Cubature::is_simple(const Extent& extent) {
  const Sheets sheets = sheets_in(extent);
  const Axes free{extent[0].width() > 0, extent[1].width() > 0, extent[2].width() > 0};
  return sheets.empty() || (sheets.size() == 1 && height_for(sheets, extent, free).is_safe);
}

std::vector<double> Cubature::breaks(const Extent& line, int axis) {
  std::vector<double> ends = planes(axis, line[axis]);
  ends.insert(ends.begin(), line[axis].lo);
  ends.push_back(line[axis].hi);
  for (std::size_t k = ends.size() - 1; k > 0; --k) {
    for (Level& level : levels_) {
      region_of(inset(along(line, axis, {ends[k - 1], ends[k]})));
      level.find_zeros(region_, axis, ends);
    }
  }
  std::ranges::sort(ends);
  return ends;
}

// Within the cells of the arrays, and no wider than the peaks.
std::vector<Extent> Cubature::smooth_parts(const Extent& extent) {
  std::vector<Extent> parts{extent};
  for (int axis = 0; has_arrays() && axis < max_dimension; ++axis) {
    std::vector<double> ends = planes(axis, extent[axis]);
    ends.push_back(extent[axis].hi + margins_[axis]);
    for (const Extent& part : std::exchange(parts, {})) {
      for (double from = extent[axis].lo; const double end : ends) {
        parts.push_back(ends.size() == 1 ? part : along(part, axis, {from, end - margins_[axis]}));
        from = end + margins_[axis];
      }
    }
  }
  if (!bends_) return parts;
  std::vector<Extent> smooth;
  for (std::size_t k = 0; k < parts.size(); ++k) {
    const std::optional<int> axis =
        parts.size() < most_smooth_parts ? sharpest_axis(parts[k], most_bend) : std::nullopt;
    if (!axis) smooth.push_back(parts[k]);
    if (axis) std::ranges::copy(halves_of(parts[k], *axis), std::back_inserter(parts));
  }
  return smooth;
}

Rule Cubature::rule(const Extent& extent) {
  Rule found;
  const Axes free{extent[0].width() > 0, extent[1].width() > 0, extent[2].width() > 0};
  for (const Extent& part : smooth_parts(extent)) integrate(sheets_in(part), part, free, found);
  return found;
}

// Along a safe axis each sheet is the graph of a gentle function, and no two cross. Those that are
// parallel to it are left to the other axes.
Cubature::Height Cubature::height_for(const Sheets& sheets, const Extent& extent,
                                      const Axes& free) {
  Position steepness{1, 1, 1};  // The least of any sheet, as a part of its greatest.
  std::array<int, max_dimension> curved{};
  std::array<int, max_dimension> all{};
  for (const Sheet& sheet : sheets) {
    Level& level = levels_[sheet.level];
    const auto slopes = level.gradient(region_of(sheet, extent, free));
    double most = 0;
    int axes = 0;
    for (int axis = 0; axis < max_dimension; ++axis) {
      if (!free[axis] || slopes[axis].magnitude() == 0) continue;
      most = std::max(most, slopes[axis].magnitude() * extent[axis].width());
      ++axes;
    }
    for (int axis = 0; axis < max_dimension; ++axis) {
      if (!free[axis] || slopes[axis].magnitude() == 0) continue;
      ++all[axis];
      if (axes == 1) continue;
      ++curved[axis];
      const double least =
          std::max({slopes[axis].lo, -slopes[axis].hi, 0.0}) * extent[axis].width();
      steepness[axis] = std::min(steepness[axis], most < infinity ? least / most : 0);
    }
  }
  const auto merit = [&](int axis) {
    const bool may_cross = curved[axis] > 0 && all[axis] > 1;
    return free[axis] ? steepness[axis] - (may_cross ? 1 : 0) : -infinity;
  };
  const int best = std::ranges::max(std::views::iota(0, max_dimension), {}, merit);
  return {best, merit(best) > 0.5};
}

void Cubature::integrate(const Sheets& sheets, const Extent& extent, const Axes& free, Rule& rule) {
  if (free == Axes{}) return rule.push_back({middle_of(extent), 1});
  std::vector<Extent> parts{extent};
  for (int generation = 0; !parts.empty(); ++generation) {
    const bool may_halve = parts.size() <= 2 * most_open_parts && generation < most_generations;
    for (const Extent& part : std::exchange(parts, {})) {
      Sheets own = sheets;
      std::erase_if(own, [&](const Sheet& sheet) {
        return !levels_[sheet.level].may_vanish(region_of(sheet, part, free));
      });
      const auto [axis, is_safe] = height_for(own, part, free);
      const int widest = widest_axis(part, extent, free);
      if (is_safe || !may_halve || part[widest].width() < 1e3 * margins_[widest]) {
        integrate_along(axis, own, part, free, rule);
      } else {
        std::ranges::copy(halves_of(part, widest), std::back_inserter(parts));
      }
    }
  }
}

void Cubature::integrate_along(int axis, const Sheets& sheets, const Extent& extent, Axes free,
                               Rule& rule) {
  Sheets on_ends;
  for (Sheet sheet : sheets) {
    for (const double end : {extent[axis].lo, extent[axis].hi}) {
      sheet.place[axis] = end;
      on_ends.push_back(sheet);
      if (!levels_[sheet.level].varies_along(axis)) break;
    }
  }
  const Axes all = free;
  free[axis] = false;
  Rule feet;
  integrate(on_ends, extent, free, feet);
  constexpr std::array<std::pair<double, double>, 1> midpoint{{{0, 1}}};
  std::span<const std::pair<double, double>> points = midpoint;
  if (is_curved_[axis]) points = gauss_points;
  const bool is_face = std::ranges::count(extent, 0.0, &Interval::width) == 1;
  if (is_curved_[axis] && mesh_.dimension == 3 && is_face && free == Axes{}) points = fine_points;
  std::vector<double> ends;
  for (auto [place, weight] : feet) {
    ends = {extent[axis].lo, extent[axis].hi};
    for (const Sheet& sheet : sheets) {
      const Extent line = along(extent_of(place), axis, extent[axis]);
      levels_[sheet.level].find_zeros(region_of(sheet, line, all), axis, ends);
    }
    std::ranges::sort(ends);
    for (std::size_t k = 1; k < ends.size(); ++k) {
      const Interval panel{ends[k - 1], ends[k]};
      for (const auto& [offset, share] : panel.width() > 0 ? points : points.first(0)) {
        place[axis] = panel.at(0.5 + offset);
        rule.push_back({place, weight * share * panel.width()});
      }
    }
  }
}

}  // namespace pide
