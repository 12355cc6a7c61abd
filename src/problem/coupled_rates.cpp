#include "problem/coupled_rates.hpp"

#include <algorithm>
#include <cmath>

#include "problem/eigenvalues.hpp"

namespace pide {
namespace {

constexpr int path_points = 8;

// A coupled source may grow or oscillate, which takes shorter steps than decay.
constexpr double steps_per_reaction_time = 2;
constexpr double steps_per_radian = 4;

// A field that is 0 everywhere has no size of its own yet.
double difference_step(const Ranges& ranges, int field) {
  double largest = 0;
  for (const Interval& range : ranges) largest = std::max(largest, range.magnitude());
  const double own = ranges[field].magnitude();
  return 1e-6 * (own > 1e-20 * largest ? own : largest);
}

// `least` is the least real part. Only a state that `occurs` can show the system to be ill-posed.
inline void include_spectrum(const Term& term, bool occurs, const EigenvalueSpread& spread,
                             double least, double radius, Rates& rates) {
  const auto [mean, reach, real] = spread;
  if (term.kind == Term::Kind::source) {
    rates.reaction =
        std::max(rates.reaction, (real ? steps_per_reaction_time : steps_per_radian) * radius);
  } else if (term.kind == Term::Kind::flux) {
    rates.speed[term.axis].include({.lo = mean - reach, .hi = mean + reach});
    if (occurs && !real) rates.complexity = std::max(rates.complexity, reach);
  } else {
    rates.diffusivity.include({.lo = occurs ? least : std::max(least, 0.0), .hi = radius});
  }
}

}  // namespace

CoupledRates::CoupledRates(const Problem& problem)
    : fields_(problem.field_count()),
      terms_(terms_of(problem, true)),
      state_(fields_),
      base_(fields_),
      jacobian_(terms_.empty() ? 0 : fields_ * fields_),
      matrix_(static_cast<std::size_t>(fields_) * fields_),
      work_(2 * matrix_.size()) {
  for (const Term& term : terms_) evaluators_.emplace_back(problem, term.formulas);
}

void CoupledRates::include(FieldRows states, const Place& place, int n, const Ranges& ranges,
                           Scan scan, Rates& rates) {
  const int last_point = scan == Scan::states ? 0 : path_points;
  for (int point = 0; point <= last_point; ++point) {
    const double fraction = static_cast<double>(point) / path_points;
    for (int field = 0; field < fields_; ++field) {
      const double middle = ranges[field].middle();
      for (int i = 0; i < n; ++i) {
        state_[field][i] = states[field][i] + fraction * (middle - states[field][i]);
      }
    }
    for (std::size_t term = 0; term < terms_.size(); ++term) {
      differentiate(evaluators_[term], place, n, ranges);
      if (fields_ == 2) {
        include_pairs(terms_[term], point == 0, n, rates);
        continue;
      }
      matrix_.front() = infinity;  // Unlike any that load_matrix accepts.
      for (int i = 0; i < n; ++i) {
        if (!load_matrix(i)) continue;
        include_matrix(terms_[term], point == 0, rates);
        if (point == 0 && scan == Scan::verified) verify_matrix(terms_[term], rates);
      }
    }
  }
}

// One-sided differences toward the middle of the range, where the formulas are sure to hold.
void CoupledRates::differentiate(Evaluator& formulas, const Place& place, int n,
                                 const Ranges& ranges) {
  formulas.run(state_.rows(), place, n);
  for (int row = 0; row < fields_; ++row) std::copy_n(formulas[row], n, base_[row]);
  double* step = steps_[0];
  double* kept = steps_[1];
  for (int column = 0; column < fields_; ++column) {
    const double size = difference_step(ranges, column);
    const double middle = ranges[column].middle();
    double* u = state_[column];
    for (int i = 0; i < n; ++i) {
      kept[i] = u[i];
      u[i] += u[i] > middle ? -size : size;
      step[i] = u[i] - kept[i];
    }
    formulas.run(state_.rows(), place, n);
    for (int row = 0; row < fields_; ++row) {
      double* entry = jacobian_[row * fields_ + column];
      for (int i = 0; i < n; ++i) entry[i] = (formulas[row][i] - base_[row][i]) / step[i];
    }
    std::copy_n(kept, n, u);
  }
}

bool CoupledRates::load_matrix(int cell) {
  bool changed = false;
  double sum = 0;
  for (int entry = 0; entry < fields_ * fields_; ++entry) {
    const double value = jacobian_[entry][cell];
    changed = changed || value != matrix_[entry];
    matrix_[entry] = value;
    sum += value;
  }
  return changed && std::isfinite(sum);
}

// A 2 × 2 matrix has the eigenvalues mean ± √discriminant.
void CoupledRates::include_pairs(const Term& term, bool occurs, int n, Rates& rates) const {
  Rates found = rates;
  for (int i = 0; i < n; ++i) {
    const double mean = 0.5 * (jacobian_[0][i] + jacobian_[3][i]);
    const double half_gap = 0.5 * (jacobian_[0][i] - jacobian_[3][i]);
    const double discriminant = half_gap * half_gap + jacobian_[1][i] * jacobian_[2][i];
    if (!std::isfinite(mean + discriminant)) continue;
    const bool real = discriminant >= 0;
    const double reach = std::sqrt(std::abs(discriminant));
    const double radius = real ? std::abs(mean) + reach : std::sqrt(mean * mean - discriminant);
    include_spectrum(term, occurs, {mean, reach, real}, real ? mean - reach : mean, radius, found);
  }
  rates = found;
}

// The least real part is known only as far as the trace shows it.
void CoupledRates::include_matrix(const Term& term, bool occurs, Rates& rates) {
  const EigenvalueSpread spread = eigenvalue_spread(matrix_, fields_);
  const double radius =
      term.kind == Term::Kind::flux ? 0 : spectral_radius(matrix_, fields_, work_);
  include_spectrum(term, occurs, spread, std::min(spread.mean, 0.0), radius, rates);
}

void CoupledRates::verify_matrix(const Term& term, Rates& rates) const {
  if (term.kind == Term::Kind::source) return;
  for (const std::complex<double> value : eigenvalues(matrix_, fields_)) {
    if (term.kind == Term::Kind::flux) rates.complexity = std::max(rates.complexity, value.imag());
    if (term.kind == Term::Kind::diffusion) rates.diffusivity.include(value.real());
  }
}

}  // namespace pide
