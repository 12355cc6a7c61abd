#include "problem/sampled_rates.hpp"

#include <algorithm>
#include <cmath>

#include "formula/derivative.hpp"
#include "problem/eigenvalues.hpp"

namespace pide {
namespace {

constexpr int path_points = 8;

// A slope may be infinite at the end of a range, so it is taken this far toward the middle. A field
// that is 0 everywhere has no size of its own yet.
double nudge_for(const Ranges& ranges, int field) {
  double largest = 0;
  for (const Interval& range : ranges) largest = std::max(largest, range.magnitude());
  const double own = ranges[field].magnitude();
  return 5e-7 * (own > 1e-20 * largest ? own : largest);
}

// `least` and `growth` are the least and the greatest real part.
// Only a state that `occurs` can show the system to be ill-posed.
inline void include_spectrum(const Term& term, bool occurs, const EigenvalueSpread& spread,
                             double least, double growth, double radius, Rates& rates) {
  const auto [mean, reach, real] = spread;
  if (term.kind == Term::Kind::source) {
    rates.include_reaction(radius, growth);
    // An eigenvalue of 0, as that of an exchange, comes out as round-off.
    if (growth > 1e-12 * radius) rates.growth = std::max(rates.growth, growth);
  } else if (term.kind == Term::Kind::flux) {
    rates.speed[term.axis].include({.lo = mean - reach, .hi = mean + reach});
    if (occurs && !real) rates.imaginary_speed = std::max(rates.imaginary_speed, reach);
  } else {
    rates.diffusivity.include({.lo = occurs ? least : std::max(least, 0.0), .hi = radius});
  }
}

bool calls_back_with_position(const Problem& problem, const Formulas& formulas) {
  return std::ranges::any_of(problem.graph.reachable(formulas), [&](const formula::Expr& expr) {
    const auto& function = problem.graph[expr].function;
    return function && function->is_sampled() && problem.uses_position({&expr, 1});
  });
}

}  // namespace

SampledRates::SampledRates(const Problem& problem)
    : fields_(problem.field_count()),
      terms_(terms_of(problem, true)),
      state_(fields_),
      matrix_(static_cast<std::size_t>(fields_) * fields_),
      work_(2 * matrix_.size()) {
  for (const Term& term : terms_of(problem, false)) {
    if (calls_back_with_position(problem, term.formulas)) terms_.push_back(term);
  }
  Problem differentiated = problem;
  for (const Term& term : terms_) {
    Formulas jacobian;
    for (const formula::Expr part : term.formulas) {
      for (int field = 0; field < fields_; ++field)
        jacobian.push_back(formula::derivative(differentiated.graph, part, field));
    }
    jacobians_.emplace_back(differentiated, jacobian);
    varies_in_time_ = varies_in_time_ || differentiated.uses(jacobian, problem.time_slot());
  }
}

void SampledRates::include(FieldRows states, const Place& place, int n, const Ranges& ranges,
                           Scan scan, Rates& rates) {
  // Between cells a flux meets the states in between, and a source does not.
  const auto is_source = [](const Term& term) { return term.kind == Term::Kind::source; };
  if (scan == Scan::paths && std::ranges::all_of(terms_, is_source)) scan = Scan::states;
  const int last_point = scan == Scan::states ? 0 : path_points;
  for (int point = 0; point <= last_point; ++point) {
    const double fraction = static_cast<double>(point) / path_points;
    for (int field = 0; field < fields_; ++field) {
      const double middle = ranges[field].middle();
      const double nudge = nudge_for(ranges, field);
      for (int i = 0; i < n; ++i) {
        const double u = states[field][i];
        state_[field][i] = u + fraction * (middle - u) + (u > middle ? -nudge : nudge);
      }
    }
    for (std::size_t term = 0; term < terms_.size(); ++term) {
      Evaluator& jacobian = jacobians_[term];
      jacobian.run(state_.rows(), place, n);
      if (fields_ == 2) {
        include_pairs(terms_[term], jacobian, point == 0, n, rates);
        continue;
      }
      matrix_.front() = infinity;  // Unlike any that load_matrix accepts.
      for (int i = 0; i < n; ++i) {
        if (!load_matrix(jacobian, i)) continue;
        include_matrix(terms_[term], point == 0, rates);
        if (point == 0 && scan == Scan::verified) verify_matrix(terms_[term], rates);
      }
    }
  }
}

bool SampledRates::load_matrix(const Evaluator& jacobian, int cell) {
  bool changed = false;
  double sum = 0;
  for (int entry = 0; entry < fields_ * fields_; ++entry) {
    const double value = jacobian[entry][cell];
    changed = changed || value != matrix_[entry];
    matrix_[entry] = value;
    sum += value;
  }
  return changed && std::isfinite(sum);
}

// A 2 × 2 matrix has the eigenvalues mean ± √discriminant.
void SampledRates::include_pairs(const Term& term, const Evaluator& jacobian, bool occurs, int n,
                                 Rates& rates) {
  Rates found = rates;
  for (int i = 0; i < n; ++i) {
    const double mean = 0.5 * (jacobian[0][i] + jacobian[3][i]);
    const double half_gap = 0.5 * (jacobian[0][i] - jacobian[3][i]);
    const double discriminant = half_gap * half_gap + jacobian[1][i] * jacobian[2][i];
    if (!std::isfinite(mean + discriminant)) continue;
    const bool real = discriminant >= 0;
    const double reach = std::sqrt(std::abs(discriminant));
    const double radius = real ? std::abs(mean) + reach : std::sqrt(mean * mean - discriminant);
    include_spectrum(term, occurs, {mean, reach, real}, real ? mean - reach : mean,
                     real ? mean + reach : mean, radius, found);
  }
  rates = found;
}

// The real parts are known only as far as the trace shows them.
void SampledRates::include_matrix(const Term& term, bool occurs, Rates& rates) {
  const EigenvalueSpread spread = eigenvalue_spread(matrix_, fields_);
  const double radius =
      term.kind == Term::Kind::flux ? 0 : spectral_radius(matrix_, fields_, work_);
  include_spectrum(term, occurs, spread, std::min(spread.mean, 0.0), spread.mean, radius, rates);
}

void SampledRates::verify_matrix(const Term& term, Rates& rates) const {
  if (term.kind == Term::Kind::source) return;
  for (const std::complex<double> value : eigenvalues(matrix_, fields_)) {
    if (term.kind == Term::Kind::flux)
      rates.imaginary_speed = std::max(rates.imaginary_speed, value.imag());
    if (term.kind == Term::Kind::diffusion) rates.diffusivity.include(value.real());
  }
}

}  // namespace pide
