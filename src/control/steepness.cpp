#include "control/steepness.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "analysis/bounded_formula.hpp"
#include "formula/derivative.hpp"

namespace pide {
namespace {

constexpr double far_step = 1e-2;  // Of a field's range.
constexpr double singular_ratio = 30;

struct Suspect {
  std::string name;
  formula::Expr formula;
  double per_rate;  ///< What turns its slope into a rate; 0 for a definition.
};

// Inner ones first.
std::vector<Suspect> suspects_of(Problem& problem) {
  std::vector<Suspect> all;
  for (const auto& [name, origin, is_used, value] : problem.given_names) {
    if (is_used && value) all.push_back({name, problem.at_sample_gradients({*value})[0], 0});
  }
  std::ranges::sort(all, {}, [&](const Suspect& suspect) {
    return problem.graph.reachable({&suspect.formula, 1}).size();
  });
  const auto add = [&](const std::string& option, const Formulas& term, double per_rate) {
    for (int field = 0; const formula::Expr part : problem.at_sample_gradients(term)) {
      const std::string& name = problem.fields[field++];
      all.push_back(
          {term.size() > 1 ? fmt::format("{} of {}", option, name) : option, part, per_rate});
    }
  };
  double inverse_squares = 0;
  for (int axis = 0; axis < problem.mesh.dimension; ++axis) {
    const double per_length = 1 / problem.mesh.spacing(axis);
    add(fmt::format("-flux_{}", axis_names[axis]), problem.flux[axis], per_length);
    add(fmt::format("-parabolic_flux_{}", axis_names[axis]), problem.parabolic_flux[axis],
        per_length);
    inverse_squares += per_length * per_length;
  }
  add(problem.diffusivity.empty() ? "-diffusion" : "-diffusivity", problem.diffusion,
      inverse_squares);
  add("-source", problem.source, 1);
  add(problem.capacity.empty() ? "-storage" : "-capacity", problem.storage, 0);
  return all;
}

/// The cell where a formula's secants by one field, from 10⁻¹² to 10⁻² of its range, score highest.
struct Steepest {
  template <class Score>
  Steepest(const Problem& problem, formula::Expr formula, int by, const FieldValues& fields,
           const Ranges& ranges, double time, const Score& score_of)
      : field(by) {
    Evaluator evaluate(problem, {&formula, 1});
    const Coordinates coordinates(problem.mesh, fields.box);
    std::vector<const double*> rows(problem.field_count());
    const RowSet work(4);
    const double scale = ranges[field].scale();
    fields.box.for_each_run(max_row, [&](const Index& first, int n) {
      const Place place = coordinates.centres(first, time);
      const auto [moved_to, values, near, whole] = std::array{work[0], work[1], work[2], work[3]};
      fields.point(rows, first);
      evaluate.run(rows, place, n);
      std::copy_n(evaluate[0], n, values);
      std::fill_n(near, n, 0);
      std::fill_n(whole, n, 0);
      const double* u = std::exchange(rows[field], moved_to);
      for (int decade = 0; decade <= 10; ++decade) {
        for (const double sign : {-1, 1}) {
          const double step = sign * scale * far_step * std::pow(0.1, decade);
          for (int i = 0; i < n; ++i) moved_to[i] = u[i] + step;
          evaluate.run(rows, place, n);
          for (int i = 0; i < n; ++i) {
            const double rise = std::abs(evaluate[0][i] - values[i]);
            if (!(rise > 1e-9 * std::abs(values[i]))) continue;
            near[i] = std::max(near[i], rise / std::abs(step));
            whole[i] = std::max(whole[i], rise / (scale * far_step));
          }
        }
      }
      for (int i = 0; i < n; ++i) {
        if (!(score_of(near[i], whole[i]) > score)) continue;
        score = score_of(slope = near[i], whole[i]);
        cell = moved(first, 0, i);
      }
    });
  }

  int field;
  double score = 0;
  double slope = 0;
  Index cell{};
};

bool has_infinite_slope(Problem& problem, formula::Expr formula, const Steepest& found,
                        const FieldValues& fields, const Ranges& ranges, double time) {
  Ranges state;
  for (int field = 0; field < problem.field_count(); ++field)
    state.push_back({*fields.row(field, found.cell), *fields.row(field, found.cell)});
  const double reach = far_step * ranges[found.field].scale();
  state[found.field] = {state[found.field].lo - reach, state[found.field].hi + reach};
  const formula::Expr slope = formula::derivative(problem.graph, formula, found.field);
  return BoundedFormula(problem, problem.graph, slope)
             .enclose(region_of(problem, state, {time, time}))
             .values.magnitude() > 1e100;
}

}  // namespace

std::string describe_state(const Problem& problem, const FieldValues& values, const Index& cell) {
  std::string text = describe_cell(problem.mesh, cell);
  for (int field = 0; field < problem.field_count(); ++field) {
    text += fmt::format("{}{} = {:g}", field == 0 ? ", where " : ", ", problem.fields[field],
                        *values.row(field, cell));
  }
  return text;
}

std::optional<Cause> singular_formula(Problem problem, const FieldValues& fields,
                                      const Ranges& ranges, double time) {
  const std::vector<Suspect> suspects = suspects_of(problem);
  for (std::size_t place = 0; place < suspects.size(); ++place) {
    const auto& [name, formula, per_rate] = suspects[place];
    for (int field = 0; field < problem.field_count(); ++field) {
      if (!problem.graph.depends_on(formula, field)) continue;
      const Steepest found(problem, formula, field, fields, ranges, time,
                           [](double near, double whole) { return near / whole; });
      const bool is_infinite =
          found.score > 2 && has_infinite_slope(problem, formula, found, fields, ranges, time);
      if (!is_infinite && found.score < singular_ratio) continue;
      return Cause{
          1e305 * (1 - 1e-3 * static_cast<double>(place)) + 1e300 * std::log(found.score),
          fmt::format("{} has {} by {} in {}; give it a finite slope there, or keep {} from that "
                      "value{}",
                      name, is_infinite ? "an infinite slope" : "a jump or a very steep slope",
                      problem.fields[field], describe_state(problem, fields, found.cell),
                      problem.fields[field],
                      problem.has_storage() && problem.has_parabolic_flux()
                          ? " (for a soil at saturation: an air-entry head, of 2 cm or so)"
                          : "")};
    }
  }
  return {};
}

Cause stiffest_term(Problem problem, const FieldValues& fields, const Ranges& ranges, double time) {
  Cause cause{0, "the grid is too fine, or the run too long, for the rates of this equation"};
  for (const auto& [name, formula, per_rate] : suspects_of(problem)) {
    for (int field = 0; field < problem.field_count() && per_rate > 0; ++field) {
      if (!problem.graph.depends_on(formula, field)) continue;
      const Steepest found(problem, formula, field, fields, ranges, time,
                           [](double near, double /*whole*/) { return near; });
      if (per_rate * found.slope <= cause.weight) continue;
      cause = {per_rate * found.slope,
               fmt::format("{} has the slope {:.3g} by {} in {}; check it and its units", name,
                           found.slope, problem.fields[field],
                           describe_state(problem, fields, found.cell))};
    }
  }
  return cause;
}

}  // namespace pide
