#include "kinetic/flux_rates.hpp"

#include <algorithm>

#include "analysis/eigenvalues.hpp"
#include "formula/derivative.hpp"
#include "kinetic/boundary_rules.hpp"
#include "kinetic/gradient_source.hpp"
#include "kinetic/parabolic_flux.hpp"
#include "problem/upwind.hpp"

namespace pide {
namespace {

using formula::Expr;

// The part of the greatest diffusivity below 0 that an overshoot may account for.
constexpr double harmless_backward = 0.05;

// The entries of the matrix follow. On its diagonal is diffusion alone.
enum Rate {
  drift,
  minus_least_diffusivity,
  greatest_diffusivity,
  dispersion,
  most_inertia,
  most_inverse_inertia,
  first_entry
};

Value finite(const Value& rate) { return where(rate < infinity, rate, 0); }

Formulas without_upwinding(formula::Graph& graph, Formulas flux) {
  for (Formulas calls; !(calls = upwind_calls(graph, flux)).empty();) {
    flux = graph.rewrite(graph, flux, [&](Expr part) {
      return part == calls.back() ? std::optional(graph[part].operands[0]) : std::nullopt;
    });
  }
  return flux;
}

/// G along one axis, and its rates on a face.
class FaceRates {
 public:
  FaceRates(Symbols& symbols, int axis)
      : symbols_(symbols),
        problem_(symbols.problem),
        graph_(symbols.graph),
        axis_(axis),
        flux_(without_upwinding(graph_, problem_.parabolic_flux[axis])) {}

  /// `face` has the place and the gradients. The states are tried at the ends of the path and in
  /// its middle. `shift` is that of the face from the cell.
  [[nodiscard]] std::vector<Value> on(const Point& face, const std::vector<Value>& from,
                                      const std::vector<Value>& to, int shift) {
    std::vector<Value> rates(flux_rate_count(problem_));
    Point middle = face;
    middle.fields.clear();
    for (std::size_t field = 0; field < from.size(); ++field)
      middle.fields.push_back(0.5 * (from[field] + to[field]));
    include(middle, shift, rates);
    include_diffusivities(middle, rates);
    for (int field = 0; field < problem_.field_count(); ++field) {
      for (const int k : {minus_least_diffusivity, greatest_diffusivity, dispersion})
        rates[k] = where(is_open(field).at(axis_, shift), rates[k], 0);
    }
    for (const std::vector<Value>* end : {&from, &to}) {
      if (problem_.uses_fields(problem_.parabolic_flux[axis_]))
        include(with_held_fluxes(middle.with_fields(*end), middle), shift, rates);
    }
    return rates;
  }

 private:
  [[nodiscard]] Value is_open(int field) const {
    return symbols_.passage(axis_, field) > Passage::closed;
  }

  [[nodiscard]] Value slope(const Point& point, const Formulas& term, int row, int slot) const {
    return term.empty() ? 0 : point(formula::derivative(graph_, term[row], slot));
  }

  // Of the whole flux by the gradient across the face, or along it.
  [[nodiscard]] Value diffusivity(const Point& point, int row, int column, int along) const {
    return slope(point, flux_, row, problem_.gradient_slot(column, along)) +
           (along == axis_ ? slope(point, problem_.diffusion, row, column) : 0);
  }

  [[nodiscard]] std::vector<int> held_fields() const {
    return problem_.splits() ? problem_.elliptic_fields() : std::vector<int>{};
  }

  [[nodiscard]] Value over_conductance(const Value& change, const Point& point, int held) const {
    const Value conductance = diffusivity(point, held, held, axis_);
    return where(abs(conductance) > 0, change / conductance, 0);
  }

  // With the gradients at which the elliptic fields have the fluxes of another point.
  [[nodiscard]] Point with_held_fluxes(Point point, const Point& other) const {
    for (const int held : held_fields())
      point.gradients[held * max_dimension + axis_] +=
          over_conductance(other(flux_[held]) - point(flux_[held]), point, held);
    return point;
  }

  // While those fluxes stay.
  [[nodiscard]] Value held_slope(const Point& point, int row, int slot) const {
    Value sum = slope(point, flux_, row, slot);
    for (const int held : held_fields())
      sum -= diffusivity(point, row, held, axis_) *
             over_conductance(slope(point, flux_, held, slot), point, held);
    return sum;
  }

  // Each counts for half the peak of its symbol, since a cell has two faces. A loop through the
  // fields may pass through B too.
  void include(const Point& point, int shift, std::vector<Value>& rates) {
    const int fields = problem_.field_count();
    const Value per_length = symbols_.metric(axis_, Metric::inverse_distance).at(axis_, shift);
    for (int row = 0; row < fields; ++row) {
      const Value kappa =
          where(is_open(row), face_conductivity(symbols_, axis_, row), 0).at(axis_, shift);
      const auto raise = [&](int place, const Value& rate) {
        rates[place] = greater(finite(kappa * rate), rates[place]);
      };
      for (int column = 0; column < fields && !problem_.is_elliptic(row); ++column) {
        if (problem_.is_elliptic(column)) continue;
        // A limiter may double the speed at which a cell empties.
        const Value speed = abs(held_slope(point, row, column));
        Value sum = row == column ? 0
                                  : speed + 2 * per_length *
                                                abs(slope(point, problem_.diffusion, row, column));
        for (int along = 0; along < problem_.mesh.dimension; ++along)
          sum += (along == axis_ ? 2 * per_length : 0.5 / problem_.mesh.spacing(along)) *
                 abs(held_slope(point, row, problem_.gradient_slot(column, along)));
        raise(first_entry + row * fields + column, sum);
        if (row == column) raise(drift, speed);
      }
    }
  }

  // For one field, the least over all directions tells whether the diffusion runs backward. A pair
  // disperses if its eigenvalues are complex.
  void include_diffusivities(const Point& point, std::vector<Value>& rates) const {
    const int fields = problem_.field_count();
    for (int along = 0; fields == 1 && along < problem_.mesh.dimension; ++along) {
      const Value least = least_diffusivity(point, along);
      rates[minus_least_diffusivity] = greater(-least, rates[minus_least_diffusivity]);
      rates[greatest_diffusivity] = greater(least, rates[greatest_diffusivity]);
    }
    const Slope entry = [&](int row, int column) { return diffusivity(point, row, column, axis_); };
    for (int a = 0; a < fields; ++a) {
      for (int b = 0; b < a && !problem_.is_elliptic(a); ++b) {
        if (problem_.is_elliptic(b) || (entry(a, b) * entry(b, a)).is_zero()) continue;
        const Spread pair({b, a}, entry);
        const Value share = pair.reach / sqrt(square(pair.mean) - pair.variance);
        rates[dispersion] = greater(where(pair.variance < 0, share, 0), rates[dispersion]);
      }
    }
  }

  [[nodiscard]] Value least_diffusivity(const Point& point, int b) const {
    const int a = axis_;
    if (a == b || !problem_.has_cross_derivatives()) return diffusivity(point, 0, 0, a);
    const auto of_b = [&](int along) {
      const Value d =
          slope(point, problem_.parabolic_flux[b], 0, problem_.gradient_slot(0, along)) +
          (along == b ? slope(point, problem_.diffusion, 0, 0) : 0);
      if (!problem_.has_conductivity()) return d;
      return d * point(problem_.conductivity[b][0]) / point(problem_.conductivity[a][0]);
    };
    const Value own = diffusivity(point, 0, 0, a);
    const Value cross = diffusivity(point, 0, 0, b) + of_b(a);
    return 0.5 * (own + of_b(b) - sqrt(square(own - of_b(b)) + square(cross)));
  }

  Symbols& symbols_;
  const Problem& problem_;
  formula::Graph& graph_;
  int axis_;
  Formulas flux_;  ///< Without upwind().
};

// The slopes along the face are those of `centre`.
template <class Normal, class Centre>
Point with_gradients(Symbols& symbols, Point face, int axis, const Normal& normal,
                     const Centre& centre) {
  face.gradients.clear();
  for (int field = 0; field < symbols.problem.field_count(); ++field) {
    for (int along = 0; along < max_dimension; ++along) {
      const bool is_tangent =
          along < symbols.problem.mesh.dimension && symbols.problem.has_cross_derivatives();
      face.gradients.push_back(along == axis ? normal(field)
                               : is_tangent  ? centred_slope(symbols, centre(field), along)
                                             : 0);
    }
  }
  return face;
}

Pass rates_on_faces(Symbols& symbols, int axis) {
  const Problem& problem = symbols.problem;
  FaceRates rates(symbols, axis);
  Pass pass{"rates", along(Array::x_faces, axis), axis};
  const std::vector<Value> above = symbols.cell(Array::state, Parameters::time).fields;
  std::vector<Value> below;
  below.reserve(above.size());
  for (const Value& u : above) below.push_back(u.at(axis, -1));
  const Point inner = with_gradients(
      symbols, symbols.face(axis, 0), axis,
      [&](int f) { return symbols.metric(axis, Metric::inverse_distance) * (above[f] - below[f]); },
      [&](int f) { return 0.5 * (above[f] + below[f]); });
  const GradientSource source(symbols, axis);
  std::vector<Value> inside = rates.on(inner, below, above, 0);
  inside[drift] += where(symbols.passage(axis, 0) > Passage::closed, source.speed(), 0);
  for (int k = 0; k < std::ssize(inside); ++k) {
    if (!inside[k].is_zero()) pass.cells.push_back(symbols.write(pass.target, 0, k, inside[k]));
  }
  for (const Side side : problem.sides()) {
    if (side.axis != axis) continue;
    const BoundaryRules boundary(symbols, side, Array::state, Parameters::time, false);
    const Point& end = boundary.on_side();
    const double per_length = 2 * side.inward() / side.width(problem.mesh);
    const Point outer = with_gradients(
        symbols, end, axis, [&](int f) { return per_length * (above[f] - end.fields[f]); },
        [&](int f) { return above[f]; });
    const int shift = side.upper ? 1 : 0;
    std::vector<Value> on_side = rates.on(outer, above, end.fields, shift);
    on_side[drift] += source.speed(&boundary);
    Assignments& rules = pass.rules.emplace_back(side, Assignments{}).second;
    for (const codegen::Assignment& cell : pass.cells) {
      const int k = cell.target.component;
      rules.push_back(symbols.write(pass.target, 0, k, on_side[k], axis, shift));
    }
  }
  return pass;
}

}  // namespace

int flux_rate_count(const Problem& problem) {
  return first_entry + problem.field_count() * problem.field_count();
}

// Gershgorin's sums over the faces of each cell.
std::vector<Pass> flux_rate_passes(Symbols& symbols) {
  const Problem& problem = symbols.problem;
  const int fields = problem.field_count();
  std::vector<Pass> passes{{"ghosts", Array::state}};
  for (const Side side : problem.sides()) {
    const BoundaryRules rules(symbols, side, Array::state, Parameters::time, false);
    Assignments& ghosts = passes[0].rules.emplace_back(side, Assignments{}).second;
    const Point ghost = rules.ghost(-1);
    for (int field = 0; field < fields; ++field)
      ghosts.push_back(rules.put(Array::state, Model::u, field, -1, ghost.fields[field]));
  }
  std::vector<Value> sums(flux_rate_count(problem));
  for (int axis = 0; axis < problem.mesh.dimension; ++axis) {
    if (problem.parabolic_flux[axis].empty()) continue;
    const Pass faces = rates_on_faces(symbols, axis);
    if (!faces.cells.empty()) passes.push_back(faces);
    for (const codegen::Assignment& cell : faces.cells) {
      const int k = cell.target.component;
      const Value lower = symbols.read(faces.target, 0, k);
      const Value upper = lower.at(axis, 1);
      sums[k] = k != drift && k < first_entry
                    ? greater(greater(lower, upper), sums[k])
                    : sums[k] + symbols.metric(axis, Metric::lower_area_per_volume) * lower +
                          symbols.metric(axis, Metric::upper_area_per_volume) * upper;
    }
  }
  const Slope source = slopes_at(symbols.cell(Array::state, Parameters::time), problem.source);
  for (int row = 0; row < fields && !problem.source.empty(); ++row) {
    for (int column = 0; column < fields; ++column) {
      if (row != column && !problem.is_elliptic(row) && !problem.is_elliptic(column))
        sums[first_entry + row * fields + column] += finite(abs(source(row, column)));
    }
  }
  const Slope with_gradients = slopes_at(with_centred_slopes(symbols), problem.gradient_source);
  const Value is_inner =
      problem.is_cut() ? symbols.read(Array::coefficients, 0, symbols.coefficients().inner()) : 1;
  for (int k = 0; k < fields * fields && !problem.gradient_source.empty(); ++k) {
    if (!problem.is_elliptic(k / fields) && !problem.is_elliptic(k % fields))
      sums[first_entry + k] += where(is_inner * symbols.passage(0, k / fields),
                                     finite(abs(with_gradients(k / fields, k % fields))), 0);
  }
  for (const Expr inertia : problem.inertia) {
    const Value own = with_centred_slopes(symbols)(inertia);
    sums[most_inertia] = greater(own, sums[most_inertia]);
    sums[most_inverse_inertia] = greater(1 / greater(own, 0), sums[most_inverse_inertia]);
  }
  Pass& last = passes.emplace_back(Pass{"greatest_rates", Array::slope});
  for (const Value& sum : sums) last.maxima.push_back(sum.in(symbols.graph));
  return passes;
}

void include_flux_rates(const Problem& problem, std::span<const double> maxima, Rates& rates) {
  const int fields = problem.field_count();
  rates.drift = maxima[drift];
  if (!problem.inertia.empty())
    rates.capacity.include({1 / maxima[most_inverse_inertia], maxima[most_inertia]});
  rates.parabolic =
      fields == 1 ? maxima[first_entry] : spectral_radius(maxima.subspan(first_entry), fields);
  rates.dispersion = std::max(rates.dispersion, maxima[dispersion]);
  if (maxima[minus_least_diffusivity] > harmless_backward * maxima[greatest_diffusivity])
    rates.diffusivity.lo = std::min(rates.diffusivity.lo, -maxima[minus_least_diffusivity]);
}

}  // namespace pide
