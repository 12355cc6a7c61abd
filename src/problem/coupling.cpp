#include "problem/coupling.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "base/fail.hpp"

namespace pide {
namespace {

using formula::Expr;

constexpr Allowed of_globals{.fields = false, .position = false};

void parse_ode(Problem& problem, const Description::Definition& ode, Parser& parser) {
  const auto& [text, origin] = ode.formula;
  const std::size_t from = text.rfind(" from ");
  if (from == std::string::npos)
    refuse("{}: give its rate and its value at the start, as in \"-0.1*{} from 1\"", origin,
           ode.name);
  const Expr rate =
      parser.single({text.substr(0, from), origin}, {.gradients = true, .fluxes = true});
  if (problem.uses_fields({&rate, 1}) || problem.uses_position({&rate, 1}) ||
      problem.uses_slopes({&rate, 1}))
    refuse(
        "{}: is one number for the whole grid, so it sees a field or a place only through a "
        "-probe_NAME or an -integral_NAME",
        origin);
  const double start = parser.number({std::string(from + 6, ' ') + text.substr(from + 6), origin});
  if (!std::isfinite(start)) refuse("{}: its value at the start must be a finite number", origin);
  problem.ode_rates.push_back(rate);
  problem.coupled.emplace_back(parser.global(ode.name))->value = start;
}

/// What must be known before a probe or an integral can be found.
class Needs {
 public:
  explicit Needs(const Problem& problem) : problem_(problem) {
    for (const Observable& probe : problem.probes) add(probe, true);
    for (const Observable& integral : problem.integrals) add(integral, false);
  }

  /// The passes that find it. `reached` gains all that it needs.
  int depth_of(const std::shared_ptr<Global>& global, Globals& reached) {
    if (std::ranges::count(reached, global) == 0) reached.push_back(global);
    const auto own = needs_.find(global);
    if (own == needs_.end()) return 0;
    const bool is_loop = std::ranges::count(path_, global->name) > 0;
    path_.push_back(global->name);
    if (is_loop) {
      refuse(
          "{} is a loop with no ODE in it, counting the fluxes and the boundary conditions that a "
          "probe sees; use the field itself there, or let an -ode_NAME follow it",
          fmt::join(std::ranges::find(path_, global->name), path_.end(), " -> "));
    }
    int depth = 0;
    for (const auto& other : own->second) depth = std::max(depth, depth_of(other, reached));
    path_.pop_back();
    return depth + 1;
  }

 private:
  // A value is interpolated from the nearest cells, and a slope takes in those beyond.
  [[nodiscard]] bool sees(const Observable& own, bool is_probe, const Condition& condition) const {
    if (own.inflow)
      return condition.boundary == own.inflow->boundary && condition.field == own.inflow->field;
    const Formulas formula{own.formula};
    const bool has_slopes = problem_.uses_slopes(formula);
    if (condition.is_at_point() || !problem_.observes_field(formula, condition.field)) return false;
    const std::optional<Side> side = condition.side();
    if (!is_probe || !side) return has_slopes;
    const Mesh& mesh = problem_.mesh;
    const int edge = side->edge(mesh.cells);
    const double reach = (has_slopes ? 2 : 0.5) * mesh.width(side->axis, edge);
    return std::abs(own.place[side->axis] - mesh.end(side->axis, side->upper)) < reach;
  }

  void add(const Observable& own, bool is_probe) {
    Formulas seen{own.formula};
    for (int field = 0; field < problem_.field_count(); ++field) {
      for (int axis = 0; axis < problem_.mesh.dimension; ++axis) {
        if (!problem_.graph.depends_on(own.formula, problem_.flux_slot(field, axis))) continue;
        for (const Formulas* term : {&problem_.flux[axis], &problem_.parabolic_flux[axis]}) {
          if (!term->empty()) seen.push_back((*term)[field]);
        }
      }
    }
    for (const Condition& condition : problem_.conditions()) {
      if (sees(own, is_probe, condition)) seen.push_back(condition.data);
    }
    needs_[own.global] = globals_in(problem_.graph, seen);
  }

  const Problem& problem_;
  std::map<std::shared_ptr<Global>, Globals> needs_;
  std::vector<std::string> path_;
};

}  // namespace

void parse_coupling(Problem& problem, const Description& description, Parser& parser) {
  for (const auto& ode : description.odes) parse_ode(problem, ode, parser);
  if (description.stop) problem.stop = parser.single(*description.stop, of_globals);
  for (const auto& global : globals_in(problem.graph, problem.initial)) {
    if (std::ranges::count(problem.coupled, global) == 0)
      refuse("{}: may not use {}, which is measured on it", description.initial->origin,
             global->name);
  }

  Formulas equations = problem.inertia;
  for (const Formulas* term : problem.terms())
    equations.insert(equations.end(), term->begin(), term->end());
  for (const Condition& condition : problem.conditions()) equations.push_back(condition.data);
  problem.driving = globals_in(problem.graph, equations);
  equations.insert(equations.end(), problem.ode_rates.begin(), problem.ode_rates.end());
  Needs needs(problem);
  for (const auto& global : globals_in(problem.graph, equations))
    needs.depth_of(global, problem.coupled);
  Globals all;
  for (const auto* family : {&problem.probes, &problem.integrals}) {
    for (const Observable& own : *family)
      problem.observing_passes =
          std::max(problem.observing_passes, needs.depth_of(own.global, all));
  }
}

GlobalFormulas::GlobalFormulas(const Problem& problem, const Formulas& formulas)
    : program_(problem.graph, formulas, {}),
      inputs_(problem.time_slot() + 1),
      values_(formulas.size()) {}

std::span<const double> GlobalFormulas::operator()(double time) {
  if (values_.empty()) return {};
  inputs_.back() = &time;
  program_.run(inputs_, 1);
  for (int k = 0; double& value : values_) value = *program_.output(k++);
  return values_;
}

}  // namespace pide
