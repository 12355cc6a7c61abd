#include "problem/description.hpp"

#include <algorithm>
#include <utility>

#include "base/fail.hpp"
#include "formula/derivative.hpp"
#include "formula/value.hpp"
#include "problem/conditions.hpp"
#include "problem/coupling.hpp"
#include "problem/derivatives.hpp"
#include "problem/grading.hpp"
#include "problem/observables.hpp"
#include "problem/parser.hpp"

namespace pide {
namespace {

using formula::Expr;
using formula::Source;

std::vector<std::string> field_names(const Source& list) {
  std::vector<std::string> names(1);
  for (const char letter : list.text) {
    if (letter != ',' && letter != ';' && letter != ' ') {
      names.back() += letter;
    } else if (!names.back().empty()) {
      names.emplace_back();
    }
  }
  if (names.back().empty()) names.pop_back();
  if (names.empty() || names.size() > max_fields) {
    refuse("{}: give 1 to {} names, as in u,v", list.origin, max_fields);
  }
  return names;
}

void parse_spacing(Problem& problem, const Description& description, Parser& parser) {
  Mesh& mesh = problem.mesh;
  for (int axis = 0; axis < mesh.dimension; ++axis) {
    if (const Description::Text& text = description.spacing[axis]) {
      const Expr width = parser.single(*text, {.fields = false, .time = false});
      for (const Expr part : problem.graph.reachable({&width, 1})) {
        const formula::Node& node = problem.graph[part];
        if ((node.kind == formula::Node::Kind::variable &&
             node.slot != problem.position_slot(axis)) ||
            dynamic_cast<const DataArray*>(node.function.get()) != nullptr)
          refuse("{}: may depend on {} alone", text->origin, axis_names[axis]);
      }
      mesh.set_faces(axis, graded_faces(problem, axis, width, text->origin));
    } else if (mesh.is_radial(axis)) {
      mesh.set_faces(axis, mesh.faces(axis, 0, mesh.cells[axis]));
    }
  }
}

// The derivative of a term, which is integrated over its own field.
void require_own_field(const Problem& problem, const Formulas& slopes, const std::string& origin,
                       const char* remedy) {
  for (int field = 0; field < std::ssize(slopes); ++field) {
    if (const std::optional<int> other = problem.other_field_in(slopes, field)) {
      refuse("{}: that of {} may not depend on {}; {}", origin, problem.fields[field],
             problem.fields[*other], remedy);
    }
  }
}

void parse_diffusion(Problem& problem, const Description& description, Parser& parser) {
  problem.diffusion = parser.differentiated(description.diffusion, {.position = false});
  if (description.diffusivity) {
    problem.diffusivity = parser.term(description.diffusivity, {.position = false});
    require_own_field(problem, problem.diffusivity, description.diffusivity->origin,
                      "write cross-diffusion with -diffusion");
  }
  for (int axis = 0; axis < problem.mesh.dimension; ++axis) {
    problem.parabolic_flux[axis] =
        parser.term(description.parabolic_flux[axis], {.gradients = true, .upwind = true});
  }
}

// The kinetic model wants a B and a κ that stay as they are. Those that change go into G.
void move_changes_into_g(Problem& problem) {
  using formula::Value;
  formula::Graph& graph = problem.graph;
  const auto changes = [&](const Formulas& term) {
    return problem.uses(term, problem.time_slot());
  };
  const bool kappa_changes = std::ranges::any_of(problem.conductivity, changes);
  const bool moves = kappa_changes || changes(problem.diffusion) || changes(problem.diffusivity);
  for (int axis = 0; axis < problem.mesh.dimension; ++axis) {
    Formulas& flux = problem.parabolic_flux[axis];
    if (moves) flux.resize(problem.field_count(), graph.constant(0));
    for (int row = 0; moves && row < problem.field_count(); ++row) {
      const auto slope = [&](int field) {
        return Value(graph, graph.variable(problem.gradient_slot(field, axis)));
      };
      Value sum(graph, flux[row]);
      if (!problem.diffusivity.empty()) sum += Value(graph, problem.diffusivity[row]) * slope(row);
      for (int field = 0; field < std::ssize(problem.diffusion); ++field)
        sum +=
            Value(graph, formula::derivative(graph, problem.diffusion[row], field)) * slope(field);
      flux[row] =
          (kappa_changes ? Value(graph, problem.conductivity[axis][row]) * sum : sum).in(graph);
    }
    if (changes(flux))
      std::ranges::copy(problem.at_sample_gradients(flux),
                        std::back_inserter(problem.timed_parabolic_flux));
  }
  if (moves) problem.diffusion = problem.diffusivity = {};
  if (kappa_changes) problem.conductivity = {};
}

void parse_conductivity(Problem& problem, const Description& description, Parser& parser) {
  if (!description.conductivity &&
      std::ranges::none_of(description.axis_conductivity, &Description::Text::has_value))
    return;
  for (int axis = 0; axis < problem.mesh.dimension; ++axis) {
    const Description::Text& own = description.axis_conductivity[axis];
    const Description::Text& text = own ? own : description.conductivity;
    if (text && !description.diffusion && !description.diffusivity && !problem.has_parabolic_flux())
      refuse("{}: it multiplies the gradient of B, which is 0; add -diffusion u", text->origin);
    problem.conductivity[axis] = parser.formulas(text.value_or(Source{"1", {}}), {.fields = false});
  }
}

// One that is free of its field is a factor, and one of its field alone waits for the ranges of the
// data. Any other is the slope of no M.
void parse_capacity(Problem& problem, const Source& text, Parser& parser) {
  formula::Graph& graph = problem.graph;
  const Expr one = graph.constant(1);
  problem.capacity = parser.formulas(text, {.gradients = true});
  for (int field = 0; field < problem.field_count(); ++field) {
    const Formulas own{problem.capacity[field]};
    if (problem.other_field_in(problem.capacity, field) || problem.uses_slopes(own) ||
        problem.uses(own, problem.time_slot()) ||
        (problem.uses_fields(own) && problem.uses_position(own))) {
      problem.inertia.resize(problem.field_count(), one);
      problem.inertia[field] = std::exchange(problem.capacity[field], one);
    }
    problem.storage.push_back(
        graph.apply(formula::Op::multiply, problem.capacity[field], graph.variable(field)));
  }
  if (!problem.inertia.empty() &&
      std::ranges::count(problem.capacity, one) == problem.field_count())
    problem.capacity = problem.storage = {};
}

void parse_storage(Problem& problem, const Description& description, Parser& parser) {
  if (description.capacity) return parse_capacity(problem, *description.capacity, parser);
  problem.storage = parser.formulas(description.storage, {.time = false});
  bool is_identity = true;
  for (int field = 0; field < std::ssize(problem.storage); ++field) {
    const Expr stored = problem.storage[field];
    is_identity = is_identity && stored == problem.graph.variable(field);
    if (problem.uses_fields({&stored, 1}) || problem.graph.constant_value(stored) == 0.0) continue;
    refuse(
        "{}: is the stored amount M, and needs a field; for a capacity c write c*{}, and 0 for "
        "none",
        description.storage->origin, problem.fields[field]);
  }
  if (is_identity) problem.storage.clear();
}

// If only the gradient of an elliptic field appears, any constant could be added to it.
void refuse_null_space(const Problem& problem) {
  for (int field = 0; field < problem.field_count(); ++field) {
    bool is_fixed = !problem.is_elliptic(field) || problem.uses(problem.storage, field) ||
                    problem.uses(problem.source, field) ||
                    problem.uses(problem.gradient_source, field);
    for (int axis = 0; axis < max_dimension; ++axis)
      is_fixed = is_fixed || problem.uses(problem.flux[axis], field);
    for (const Condition& condition : problem.conditions()) {
      is_fixed = is_fixed || problem.graph.depends_on(condition.data, field) ||
                 (condition.field == field && condition.kind == BoundaryKind::dirichlet);
    }
    if (is_fixed) continue;
    refuse(
        "{0} is elliptic, and nothing sets its level; give it a dirichlet side, or a slight sink "
        "such as -1e-6*{0}",
        problem.fields[field]);
  }
}

void clamp_dirichlet_data(Problem& problem) {
  problem.change_conditions([&](Condition& condition) {
    if (condition.kind == BoundaryKind::dirichlet && !problem.bounds.empty())
      condition.data = problem.clamped(condition.data, problem.bounds[condition.field]);
  });
}

}  // namespace

bool Description::is_second_order() const {
  const auto any = [](const auto& texts) { return std::ranges::any_of(texts, &Text::has_value); };
  return conductivity || any(axis_conductivity) || any(parabolic_flux) || any(spacing) ||
         mesh.is_radial(0);
}

Problem parse_problem(const Description& description) {
  Problem problem;
  problem.mesh = description.mesh;
  problem.fields = field_names(description.fields);
  Parser parser(problem, description);
  parse_storage(problem, description, parser);
  for (int axis = 0; axis < problem.mesh.dimension; ++axis) {
    // The area of a face changes along a radius, so there even a constant flux does something.
    problem.flux[axis] = problem.mesh.is_radial(axis)
                             ? parser.term(description.flux[axis])
                             : parser.differentiated(description.flux[axis]);
  }
  parse_diffusion(problem, description, parser);
  parse_conductivity(problem, description, parser);
  move_changes_into_g(problem);
  problem.source = parser.term(description.source, {.gradients = true});
  split_source(problem);
  problem.initial = parser.formulas(description.initial, {.fields = false});
  problem.exact = parser.formulas(description.exact, {.fields = false});
  parse_conditions(problem, description, parser);
  parse_spacing(problem, description, parser);
  refuse_null_space(problem);

  problem.takes_means = description.takes_means;
  problem.bounds = description.bounds;
  problem.invariants.assign(problem.field_count(), whole_line);
  parser.repeat_single(problem.bounds);
  if (!problem.bounds.empty()) parser.check_count(problem.bounds.size(), "-bounds");
  clamp_dirichlet_data(problem);
  parse_observables(problem, description, parser);
  parse_coupling(problem, description, parser);
  check_columns(problem, description);
  if (!problem.coupled.empty()) problem.foresee_data();
  problem.given_names = parser.given_names();
  return problem;
}

}  // namespace pide
