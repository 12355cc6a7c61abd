#include "problem/validity.hpp"

#include <cmath>

#include "problem/evaluator.hpp"
#include "problem/rates.hpp"

namespace pide {
namespace {

formula::RowFunction function_of_field(const Problem& problem, formula::Expr formula, int field) {
  auto evaluator = std::make_shared<Evaluator>(problem, std::span(&formula, 1));
  std::vector<const double*> rows(problem.field_count());
  return [evaluator, rows, field](std::span<const double* const> arguments,
                                  std::span<double> result) mutable {
    for (std::size_t done = 0; done < result.size(); done += max_row) {
      const int n = static_cast<int>(std::min<std::size_t>(max_row, result.size() - done));
      rows[field] = arguments[0] + done;
      evaluator->run(rows, {}, n);
      std::copy_n((*evaluator)[0], n, &result[done]);
    }
  };
}

/// Tries a term just outside the range of one field, with all else in the middle of its own.
class Probe {
 public:
  Probe(const Problem& problem, const Formulas& term, const Ranges& data, int field)
      : evaluator_(problem, term), range_(data[field]), field_(field) {
    for (const Interval& range : data) state_.push_back(range.middle());
    for (const double& value : state_) rows_.push_back(&value);
    const Mesh& mesh = problem.mesh;
    x_ = mesh.centre(0, mesh.cells[0] / 2);
    y_ = mesh.centre(1, mesh.cells[1] / 2);
    z_ = mesh.centre(2, mesh.cells[2] / 2);
  }

  /// Whether the term loses its value past one end, or, if it `must_rise`, falls there.
  bool fails_past(bool upper, bool must_rise) {
    const double end = upper ? range_.hi : range_.lo;
    const std::vector<double> at_end = values_at(end);
    // The nearest change decides, since the range may be far narrower than the scale of the term.
    for (int decade = -14; decade <= -3; ++decade) {
      const double step = (upper ? 1 : -1) * std::pow(10.0, decade) * range_.scale();
      const std::vector<double> beyond = values_at(end + step);
      for (std::size_t part = 0; part < beyond.size(); ++part) {
        if (std::isnan(beyond[part]) && std::isfinite(at_end[part])) return true;
      }
      const double change = beyond[field_] - at_end[field_];
      const bool measurable = std::abs(change) > 1e-11 * std::abs(at_end[field_]);
      if (must_rise && measurable) return change / step < 0;
    }
    return false;
  }

 private:
  std::vector<double> values_at(double u) {
    state_[field_] = u;
    evaluator_.run(rows_, {.x = &x_, .y = y_, .z = z_}, 1);
    std::vector<double> values(state_.size());
    for (int part = 0; part < std::ssize(values); ++part) values[part] = *evaluator_[part];
    return values;
  }

  Evaluator evaluator_;
  Interval range_;
  int field_;
  std::vector<double> state_;
  std::vector<const double*> rows_;
  double x_;
  double y_;
  double z_;
};

}  // namespace

Validity::Validity(Problem& problem, const Ranges& data) : limits_(data.size(), whole_line) {
  integrate_diffusivity(problem, data);
  cover(data);

  // With cross-diffusion one entry of B' may be negative in a well-posed system.
  const bool cross_diffusion =
      std::ranges::count(terms_of(problem, true), Term::Kind::diffusion, &Term::kind) > 0;
  auto& [flux_x, flux_y, flux_z] = problem.flux;
  for (Formulas* term : {&flux_x, &flux_y, &flux_z, &problem.diffusion, &problem.source}) {
    const bool must_rise = term == &problem.diffusion && !cross_diffusion;
    for (int field = 0; field < problem.field_count(); ++field) {
      if (!problem.uses(*term, field)) continue;
      Probe probe(problem, *term, data, field);
      Interval valid = whole_line;
      if (probe.fails_past(false, must_rise)) limits_[field].lo = valid.lo = data[field].lo;
      if (probe.fails_past(true, must_rise)) limits_[field].hi = valid.hi = data[field].hi;
      problem.clamp(*term, field, valid);
    }
  }
}

void Validity::integrate_diffusivity(Problem& problem, const Ranges& data) {
  for (int field = 0; field < std::ssize(problem.diffusivity); ++field) {
    const auto integral = std::make_shared<formula::Antiderivative>(
        function_of_field(problem, problem.diffusivity[field], field), data[field].middle(),
        data[field].scale());
    const auto lookup = std::make_shared<const formula::RowFunction>(
        [integral](auto arguments, auto result) { (*integral)(arguments, result); });
    const formula::Expr u = problem.graph.variable(field);
    problem.diffusion.push_back(problem.graph.call(lookup, {&u, 1}));
    if (!problem.bounds.empty()) problem.clamp(problem.diffusion, field, problem.bounds[field]);
    integrals_.push_back(integral);
  }
}

void Validity::cover(const Ranges& ranges) {
  for (std::size_t field = 0; field < integrals_.size(); ++field) {
    const Interval& range = ranges[field];
    integrals_[field]->cover(range.lo - range.scale(), range.hi + range.scale());
  }
}

}  // namespace pide
