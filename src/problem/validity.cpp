#include "problem/validity.hpp"

#include <cmath>

#include "problem/evaluator.hpp"
#include "problem/rates.hpp"

namespace pide {
namespace {

// A diffusivity may be infinite at an end of the data and NaN past it. There B stays constant.
formula::RowFunction integrand_of(const Problem& problem, int field, const Interval& data) {
  auto evaluator = std::make_shared<Evaluator>(problem, std::span(&problem.diffusivity[field], 1));
  std::vector<const double*> rows(problem.field_count());
  return [evaluator, rows, field, data](std::span<const double* const> arguments,
                                        std::span<double> result) mutable {
    const double* u = rows[field] = arguments[0];
    evaluator->run(rows, {}, static_cast<int>(result.size()));
    for (std::size_t i = 0; i < result.size(); ++i) {
      const double value = (*evaluator)[0][i];
      result[i] = std::isfinite(value) || (data.lo < u[i] && u[i] < data.hi) ? value : 0;
    }
  };
}

/// Finds where a term stops holding as one field moves away from the middle of its data: where it
/// is NaN, or, if it `must_rise`, falls, whatever the other fields and the position are.
class Probe {
 public:
  Probe(const Problem& problem, const Formulas& term, const Ranges& data, const Interval& span,
        int field, bool must_rise)
      : evaluator_(problem, term),
        mesh_(problem.mesh),
        data_(data),
        span_(span),
        field_(field),
        must_rise_(must_rise),
        state_(data.size()) {
    for (const double& value : state_) rows_.push_back(&value);
  }

  /// The limit on one side, if it is near that end of the data, or up to `reach` scales past it.
  double limit(bool upper, double reach) {
    const Interval& range = data_[field_];
    const double end = upper ? range.hi : range.lo;
    const double outward = (upper ? 1 : -1) * range.scale();
    // Noise in measured data, or an earlier run's overshoot, may lie past the limit already.
    double good = range.at(upper ? 0.95 : 0.05);
    if (range.width() > 0 && fails(good, 1e-7 * outward)) return outward * infinity;
    for (int power = -40; std::ldexp(1, power) <= reach; ++power) {
      double bad = end + std::ldexp(outward, power);
      const double step = 1e-7 * std::ldexp(outward, std::max(power, 0));
      if (!fails(bad, step)) {
        good = bad;
        continue;
      }
      for (int halving = 0; halving < 60; ++halving) {
        const double middle = 0.5 * (good + bad);
        (fails(middle, step) ? bad : good) = middle;
      }
      for (const double round : {end, 0.0}) {
        if (std::abs(good - round) <= std::abs(step) && !fails(round, 0)) return round;
      }
      return good;
    }
    return outward * infinity;
  }

 private:
  bool fails(double u, double step) {
    return std::ranges::all_of(std::array{0.0, 0.3, 0.5, 0.7, 1.0}, [&](double fraction) {
      const double here = value_at(u, fraction);
      if (std::isnan(here) || !must_rise_) return std::isnan(here);
      const double change = value_at(u + step, fraction) - here;
      return change * step < 0 && std::abs(change) > 1e-14 * std::abs(here);
    });
  }

  // The field's own part, or NaN if any part is, with all else a fraction along its range.
  double value_at(double u, double fraction) {
    for (std::size_t other = 0; other < state_.size(); ++other)
      state_[other] = data_[other].at(fraction);
    state_[field_] = u;
    const auto along = [&](int axis) {
      return mesh_.centre(axis, static_cast<int>(fraction * (mesh_.cells[axis] - 1)));
    };
    const double x = along(0);
    evaluator_.run(rows_, {.x = &x, .y = along(1), .z = along(2), .time = span_.at(fraction)}, 1);
    for (int part = 0; part < std::ssize(state_); ++part) {
      if (std::isnan(*evaluator_[part])) return NAN;
    }
    return *evaluator_[field_];
  }

  Evaluator evaluator_;
  const Mesh& mesh_;
  const Ranges& data_;
  Interval span_;
  int field_;
  bool must_rise_;
  std::vector<double> state_;
  std::vector<const double*> rows_;
};

}  // namespace

Validity::Validity(Problem& problem, const Ranges& data, const Interval& span)
    : limits_(data.size(), whole_line) {
  integrate_diffusivity(problem, data);
  cover(data);

  // With cross-diffusion one entry of B' may be negative in a well-posed system.
  const bool cross_diffusion =
      std::ranges::count(terms_of(problem, true), Term::Kind::diffusion, &Term::kind) > 0;
  auto& [flux_x, flux_y, flux_z] = problem.flux;
  for (Formulas* term : {&flux_x, &flux_y, &flux_z, &problem.diffusion, &problem.source}) {
    // A source that drives its own field to where it fails is no overshoot.
    const bool only_near = term == &problem.source || problem.uses(*term, problem.time_slot());
    const double reach = only_near ? 1e-3 : 1e6;
    for (int field = 0; field < problem.field_count(); ++field) {
      if (!problem.uses(*term, field)) continue;
      Probe probe(problem, *term, data, span, field,
                  term == &problem.diffusion && !cross_diffusion);
      const Interval valid{.lo = probe.limit(false, reach), .hi = probe.limit(true, reach)};
      if (valid.width() <= 0) continue;  // It holds nowhere, which is found out soon enough.
      limits_[field] = {.lo = std::max(limits_[field].lo, valid.lo),
                        .hi = std::min(limits_[field].hi, valid.hi)};
      problem.clamp(*term, field, valid);
    }
  }
}

void Validity::integrate_diffusivity(Problem& problem, const Ranges& data) {
  for (int field = 0; field < std::ssize(problem.diffusivity); ++field) {
    const auto integral = std::make_shared<formula::Antiderivative>(
        integrand_of(problem, field, data[field]), data[field].middle(), data[field].scale());
    const auto lookup = std::make_shared<const formula::RowFunction>(
        [integral](auto arguments, auto result) { (*integral)(arguments, result); });
    const formula::Expr u = problem.graph.variable(field);
    problem.diffusion.push_back(problem.graph.call(lookup, {&u, 1}));
    integrals_.push_back(integral);
  }
  if (!integrals_.empty()) problem.confine(problem.diffusion);
}

void Validity::cover(const Ranges& ranges) {
  for (std::size_t field = 0; field < integrals_.size(); ++field) {
    const Interval& range = ranges[field];
    integrals_[field]->cover(range.lo - range.scale(), range.hi + range.scale());
  }
}

}  // namespace pide
