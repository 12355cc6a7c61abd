#include "geometry/bed.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <random>
#include <ranges>

#include "analysis/bounded_formula.hpp"
#include "analysis/preparation.hpp"
#include "formula/derivative.hpp"
#include "geometry/cell_means.hpp"
#include "geometry/on_grid.hpp"
#include "problem/data_array.hpp"
#include "problem/derivatives.hpp"
#include "problem/evaluator.hpp"
#include "problem/walls.hpp"
#include "problem/waves.hpp"

namespace pide {
namespace {

using formula::Expr;
using Samples = std::vector<double>;

constexpr int sampled_rows = 8;
constexpr int row_length = 32;

double size_of(const Samples& values) {
  return std::sqrt(std::inner_product(values.begin(), values.end(), values.begin(), 0.0));
}

/// The k for which a = k b throughout, if b is not 0.
std::optional<double> ratio_of(Samples a, const Samples& b) {
  const double k = std::inner_product(a.begin(), a.end(), b.begin(), 0.0) / std::pow(size_of(b), 2);
  const double noise = 1e-10 * size_of(a);
  std::ranges::transform(a, b, a.begin(),
                         [&](double own, double other) { return own - k * other; });
  // Rounded, since the factor of a formula as people write it is 1 or 2, and not next to that.
  const double round = std::round(k);
  if (!(size_of(a) <= noise)) return {};
  return std::abs(k - round) < 1e-12 * std::abs(k) ? round : k;
}

/// Takes one field for the depth, and tries what must then hold at random states and places.
class Search {
 public:
  Search(Problem problem, const Block& block, int field, double scale)
      : problem_(std::move(problem)),
        graph_(problem_.graph),
        bed_{.field = field,
             .carried = {},
             .momenta = {},
             .offset = {},
             .height = {},
             .stated = {},
             .pressure = {}},
        scale_(scale),
        depth_(graph_, graph_.variable(field)) {
    for (const int other : block) {
      const auto carries = [&](const Formulas& flux) {
        return !flux.empty() && graph_.constant_value(flux[other]) != 0.0;
      };
      if (other != field && std::ranges::any_of(problem_.flux, carries))
        bed_.carried.push_back(other);
    }
  }

  std::optional<Problem> run(const Interval& times) && {
    if (!take_out_offset() || !find_momenta_of_layer()) return {};
    const bool had_gradients = !problem_.gradient_source.empty();
    problem_.source.resize(problem_.field_count(), graph_.constant(0));
    owed_.resize(bed_.momenta.size());
    if ((had_gradients && !move_pressure_into_flux()) || !has_pressure()) return {};
    std::optional<Expr> height;
    for (const Expr candidate : candidates()) {
      if (!height) height = as_height(candidate);
    }
    if (!height && !had_gradients) return {};
    bed_.stated = height.value_or(graph_.constant(0));
    bed_.pressure = pressure(0).in(graph_);
    take_out_slope();
    put_on_grid(times);
    problem_.bed = bed_;
    if (!problem_.is_cut()) find_momenta(problem_);
    return std::move(problem_);
  }

 private:
  [[nodiscard]] Value of(Expr formula) { return {graph_, formula}; }
  [[nodiscard]] Value with(const Value& formula, int slot, const Value& value) {
    return of(graph_.substitute(formula.in(graph_), slot, value.in(graph_)));
  }
  [[nodiscard]] Value replaced(Expr formula, Expr part, const Value& value) {
    const Expr other = value.in(graph_);
    return of(graph_.rewrite(graph_, {&formula, 1}, [&](Expr own) {
      return own == part ? std::optional(other) : std::nullopt;
    })[0]);
  }
  [[nodiscard]] Value slope(const Value& formula, int slot) {
    return of(formula::derivative(graph_, formula.in(graph_), slot));
  }
  // What has no momentum has no velocity, even where it is dry.
  [[nodiscard]] Value at_rest(const Value& formula) {
    const Expr zero = graph_.constant(0);
    std::map<Expr, Expr> found;
    for (const Expr part : graph_.reachable(Formulas{formula.in(graph_)})) {
      formula::Node node = graph_[part];
      for (Expr& operand : node.operands) operand = found.at(operand);
      const bool vanishes =
          (node.op == formula::Op::divide && node.operands.front() == zero) ||
          std::ranges::any_of(bed_.momenta, [&](int own) { return node.is_variable(own); });
      found[part] =
          vanishes ? zero : (node.operands.empty() ? part : graph_.rebuild(node, node.operands));
    }
    return of(found.at(formula.in(graph_)));
  }
  [[nodiscard]] Value pressure(int axis) {
    return at_rest(of(problem_.flux[axis][bed_.momenta[axis]]));
  }

  // Any smooth function of the place, which differs with the seed.
  [[nodiscard]] Value stand_in(int seed) {
    Value phase = seed;
    for (int axis = 0; axis < problem_.mesh.dimension; ++axis)
      phase += (axis + 1) / (problem_.mesh.upper[axis] - problem_.mesh.lower[axis]) *
               of(graph_.variable(problem_.position_slot(axis)));
    return 2 + Value::of(formula::Op::sin, {phase});
  }

  // Always at the same states and places. No rank holds all of an array.
  Samples sampled(const Value& value) {
    const Expr formula = value.in(graph_);
    const Formulas smooth = graph_.rewrite(graph_, {&formula, 1}, [&](Expr part) {
      const bool is_array = dynamic_cast<const DataArray*>(graph_[part].function.get()) != nullptr;
      return is_array ? std::optional(stand_in(part.id).in(graph_)) : std::nullopt;
    });
    Evaluator evaluator(problem_, smooth);
    std::mt19937 random;
    const auto next = [&] { return std::ldexp(random(), -32); };
    const auto along = [&](int axis) {
      return std::lerp(problem_.mesh.lower[axis], problem_.mesh.upper[axis], next());
    };
    const int fields = problem_.field_count();
    const RowSet state(fields + 1);
    Samples found;
    for (int row = 0; row < sampled_rows; ++row) {
      for (int i = 0; i < row_length; ++i) {
        for (int field = 0; field < fields; ++field) state[field][i] = scale_ * (0.5 + next());
        state[fields][i] = along(0);
      }
      evaluator.run(state.rows().first(fields), {state[fields], along(1), along(2)}, row_length);
      found.insert(found.end(), evaluator[0], evaluator[0] + row_length);
    }
    return found;
  }

  bool are_equal(const Value& a, const Value& b) {
    return size_of(sampled(a - b)) <= 1e-10 * size_of(sampled(a));
  }

  // The fluxes may see position only in one sum with the field, which is then the depth.
  bool take_out_offset() {
    Formulas all;
    for (const Formulas& flux : problem_.flux) all.insert(all.end(), flux.begin(), flux.end());
    sum_ = depth_.in(graph_);
    for (const Expr part : graph_.reachable(all)) {
      if (problem_.uses_position({&part, 1}) && graph_.is_affine(part, bed_.field, 1) &&
          graph_.constant_value(slope(of(part), bed_.field).in(graph_)) == 1.0)
        sum_ = part;
    }
    bed_.offset = (-with(of(sum_), bed_.field, 0)).in(graph_);
    if (of(bed_.offset).is_zero()) bed_.offset = graph_.constant(0);
    // The sites of cut cells take the field for the depth.
    if (!is_of_place(bed_.offset) || (problem_.is_cut() && !of(bed_.offset).is_zero()))
      return false;
    for (Formulas& flux : problem_.flux) {
      for (Expr& part : flux) {
        if (!sees_only_depth(part)) return false;
        part = replaced(part, sum_, depth_).in(graph_);
      }
    }
    return true;
  }

  bool sees_only_depth(Expr formula) {
    const Formulas rest{
        replaced(formula, sum_, of(graph_.variable(problem_.time_slot()))).in(graph_)};
    return !problem_.uses_position(rest) && !problem_.uses(rest, bed_.field);
  }

  [[nodiscard]] bool is_of_place(Expr formula) const {
    const Formulas own{formula};
    return !problem_.uses_fields(own) && !problem_.uses_slopes(own) &&
           !problem_.uses(own, problem_.time_slot());
  }

  // Each is the flux of the depth along its axis.
  bool find_momenta_of_layer() {
    for (int axis = 0; axis < problem_.mesh.dimension; ++axis) {
      if (problem_.flux[axis].empty()) return false;
      const auto found = std::ranges::find_if(bed_.carried, [&](int field) {
        return ratio_of(sampled(of(problem_.flux[axis][bed_.field])),
                        sampled(of(graph_.variable(field)))) == 1;
      });
      if (found == bed_.carried.end()) return false;
      bed_.momenta.push_back(*found);
    }
    return true;
  }

  // A term b u_x with b ∝ dⁿ is the derivative of b d/(n + 1), and b times the offset's slope.
  bool move_pressure_into_flux() {
    for (int field = 0; field < problem_.field_count(); ++field) {
      const auto axis =
          static_cast<int>(std::ranges::find(bed_.momenta, field) - bed_.momenta.begin());
      Value rest = of(problem_.gradient_source[field]);
      if (axis < problem_.mesh.dimension) {
        const int slot = problem_.gradient_slot(bed_.field, axis);
        const Expr stated = slope(rest, slot).in(graph_);
        if (!sees_only_depth(stated) || problem_.uses_slopes({&stated, 1})) return false;
        const Value b = replaced(stated, sum_, depth_);
        const auto power = ratio_of(sampled(depth_ * slope(b, bed_.field)), sampled(b));
        if (!(power > 0) ||
            problem_.other_field_in(Formulas(problem_.fields.size(), b.in(graph_)), bed_.field))
          return false;
        const Value added = -1 / (*power + 1) * b * depth_;
        problem_.flux[axis][field] = (of(problem_.flux[axis][field]) + added).in(graph_);
        owed_[axis] =
            b * of(derivative_along(problem_, bed_.offset, axis)) + curvature(axis) * added;
        rest = with(rest, slot, 0);
      }
      if (problem_.uses_slopes(Formulas{rest.in(graph_)})) return false;
      problem_.source[field] = (of(problem_.source[field]) + rest).in(graph_);
    }
    problem_.gradient_source.clear();
    for (Formulas& flux : problem_.parabolic_flux) {
      if (std::ranges::all_of(flux, [&](Expr part) { return of(part).is_zero(); })) flux.clear();
    }
    return true;
  }

  // What the divergence of a flux has beyond its derivative, for each unit of it.
  [[nodiscard]] Value curvature(int axis) {
    if (!problem_.mesh.is_radial(axis)) return 0;
    return static_cast<int>(problem_.mesh.geometry) /
           of(graph_.variable(problem_.position_slot(axis)));
  }

  // At rest nothing flows but one pressure, of the depth alone, whose waves stop where that ends.
  bool has_pressure() {
    const Value first = pressure(0);
    for (int axis = 0; axis < problem_.mesh.dimension; ++axis) {
      for (const int field : bed_.carried) {
        Value flux = at_rest(of(problem_.flux[axis][field]));
        for (const int other : bed_.carried)
          flux = with(flux, other, 2 * of(graph_.variable(other)));
        if (!are_equal(flux, field == bed_.momenta[axis] ? first : 0)) return false;
      }
    }
    const Samples wet = sampled(slope(first, bed_.field));
    const Samples dry = sampled(with(slope(first, bed_.field), bed_.field, 1e-12 * scale_));
    return std::ranges::all_of(wet, [](double own) { return own > 0; }) &&
           size_of(dry) < 1e-3 * size_of(wet);
  }

  // A lake at rest has its bed in the initial data, if not under a name.
  Formulas candidates() {
    Formulas found{bed_.offset};
    for (const formula::GivenName& name : problem_.given_names) {
      if (name.value) found.push_back(*name.value);
    }
    const Formulas parts = graph_.reachable(problem_.initial);
    found.insert(found.end(), parts.rbegin(), parts.rend());
    std::erase_if(found, [&](Expr part) {
      return !is_of_place(part) || !problem_.uses_position({&part, 1}) || !is_periodic(part);
    });
    return found;
  }

  // A channel that slopes all the way round has no step where it closes.
  bool is_periodic(Expr height) {
    const Mesh& mesh = problem_.mesh;
    return std::ranges::all_of(std::views::iota(0, mesh.dimension), [&](int axis) {
      if (!mesh.periodic[axis]) return true;
      const Value first = with(of(height), problem_.position_slot(axis), mesh.lower[axis]);
      const Value last = with(of(height), problem_.position_slot(axis), mesh.upper[axis]);
      return !problem_.uses_arrays({&height, 1}) &&
             mesh.cells[axis] * size_of(sampled(last - first)) <=
                 size_of(sampled(of(height) - first));
    });
  }

  // The multiple of a formula whose slope, times −P', is all in the source that grows with the
  // depth at rest. A slope that few places show is tried under a stand-in.
  std::optional<Expr> as_height(Expr candidate) {
    Samples driving;
    Samples expected;
    for (int axis = 0; axis < problem_.mesh.dimension; ++axis) {
      const Expr incline = derivative_along(problem_, candidate, axis);
      const Value source =
          with(of(problem_.source[bed_.momenta[axis]]), bed_.field, depth_ + of(bed_.offset));
      const Value force = at_rest(source) + owed_[axis] - curvature(axis) * pressure(axis);
      const Formulas parts = graph_.reachable(Formulas{force.in(graph_)});
      const bool is_named =
          problem_.uses_position({&incline, 1}) && std::ranges::count(parts, incline) > 0;
      const auto append = [&](Samples& to, const Value& own) {
        const Value shown = is_named ? replaced(own.in(graph_), incline, stand_in(axis)) : own;
        std::ranges::copy(sampled(with(shown, bed_.field, 2 * depth_) - shown),
                          std::back_inserter(to));
      };
      append(driving, force);
      append(expected, -slope(pressure(axis), bed_.field) * of(incline));
    }
    const std::optional<double> factor = ratio_of(driving, expected);
    if (factor.value_or(0) == 0) return {};
    for (int axis = 0; axis < problem_.mesh.dimension; ++axis)
      inclines_[axis] = *factor * of(derivative_along(problem_, candidate, axis));
    return (*factor * of(candidate)).in(graph_);
  }

  // The source is given what the faces take, so the equation is the same whatever the bed is.
  void take_out_slope() {
    for (int axis = 0; axis < problem_.mesh.dimension; ++axis) {
      const Value taken = slope(pressure(axis), bed_.field) * inclines_[axis];
      if (bed_.stated == bed_.offset && !problem_.mesh.is_radial(axis) &&
          are_equal(owed_[axis], -taken))
        continue;
      Expr& source = problem_.source[bed_.momenta[axis]];
      source = (of(source) + with(owed_[axis] + taken, bed_.field, of(sum_))).in(graph_);
    }
    if (std::ranges::all_of(problem_.source, [&](Expr part) { return of(part).is_zero(); }))
      problem_.source.clear();
  }

  // As the initial data are.
  void put_on_grid(const Interval& times) {
    const auto gridded = [&](Expr formula) {
      const auto inside =
          problem_.has_edge ? std::optional(problem_.inside[bed_.field]) : std::nullopt;
      return at_nodes(problem_, mean_of(problem_, formula, times, inside), bed_.field);
    };
    bed_.height = gridded(bed_.stated);
    bed_.offset = bed_.offset == bed_.stated ? bed_.height : gridded(bed_.offset);
    if (std::ranges::count(problem_.depths, bed_.field) > 0 && of(bed_.offset).is_zero()) return;
    std::erase(problem_.depths, bed_.field);
    for (Formulas& flux : problem_.flux) {
      for (Expr& part : flux)
        part = with(of(part), bed_.field, max(depth_ - of(bed_.offset), least_depth * scale_))
                   .in(graph_);
    }
  }

  Problem problem_;
  formula::Graph& graph_;
  Bed bed_;
  double scale_;
  Value depth_;  ///< The field's variable, which stands for the depth once the offset is out.
  Expr sum_;     ///< The depth as it was written.
  std::vector<Value> owed_;  ///< To the source of each momentum, for what has left H.
  std::array<Value, max_dimension> inclines_;
};

}  // namespace

Ranges with_least_momenta(const Problem& problem, Ranges data, double share) {
  if (!problem.bed) return data;
  Region deepest = point_in(problem, region_of(problem, data, {0, 0}));
  const double depth = data[problem.bed->field].magnitude();
  deepest[problem.bed->field] = {depth, depth};
  const double pressure = BoundedFormula(problem, problem.graph, problem.bed->pressure).at(deepest);
  for (const int field : problem.bed->momenta)
    data[field].include(share * std::sqrt(depth * pressure));
  return data;
}

void find_bed(Problem& problem, const Ranges& data, const Interval& times) {
  if ((problem.source.empty() && problem.gradient_source.empty()) || problem.has_storage() ||
      !problem.inertia.empty())
    return;
  for (const Block& block : coupled_blocks(problem, problem.flux)) {
    for (const int field : std::ssize(block) > problem.mesh.dimension ? block : Block{}) {
      const double scale = std::max(data[field].scale(), data[field].magnitude());
      if (auto found = Search(problem, block, field, scale).run(times)) {
        problem = std::move(*found);
        return;
      }
    }
  }
}

}  // namespace pide
