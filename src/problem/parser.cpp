#include "problem/parser.hpp"

#include <algorithm>
#include <cmath>
#include <regex>

#include "base/fail.hpp"
#include "problem/derivatives.hpp"
#include "problem/upwind.hpp"

namespace pide {
namespace {

using formula::Expr;
using formula::Source;

// The next comma that lies in no parentheses, or the end.
std::size_t end_of_item(const std::string& list, std::size_t from) {
  for (int depth = 0; from < list.size() && (list[from] != ',' || depth > 0); ++from)
    depth += static_cast<int>(list[from] == '(') - static_cast<int>(list[from] == ')');
  return from;
}

formula::Scope scope_of(Problem& problem, const Description& description) {
  std::vector<std::string> variables = problem.fields;
  variables.insert(variables.end(), {"x", "y", "z", "t"});
  try {
    return {problem.graph, variables};
  } catch (const Error& error) {
    refuse("{}: {}", description.fields.origin, error.what());
  }
}

}  // namespace

std::vector<Source> parts_of(const Source& source) {
  std::vector<Source> parts;
  for (std::size_t from = 0; from <= source.text.size();) {
    const std::size_t to = std::min(source.text.find(';', from), source.text.size());
    parts.push_back({.text = std::string(from, ' ') + source.text.substr(from, to - from),
                     .origin = source.origin});
    from = to + 1;
    if (parts.size() > max_fields + 1) break;
  }
  const bool trailing = parts.back().text.find_first_not_of(' ') == std::string::npos;
  if (trailing && parts.size() > 1) parts.pop_back();
  return parts;
}

Parser::Parser(Problem& problem, const Description& description)
    : problem_(problem), scope_(scope_of(problem, description)) {
  for (const auto& function : description.functions)
    scope_.add_function(function.name, function.arity, function.evaluate, function.origin);
  for (const auto& definition : description.definitions)
    scope_.define(definition.name, definition.formula);
  Formulas position;
  for (int axis = 0; axis < problem.mesh.dimension; ++axis)
    position.push_back(problem.graph.variable(problem.position_slot(axis)));
  const Expr time = problem.graph.variable(problem.time_slot());
  for (const auto& data : description.data)
    scope_.add_value(data.name, data.values->at(problem.graph, position, time), data.origin);

  declare_globals(description.odes, true);

  // The user's own names come before these.
  if (!scope_.has("upwind")) scope_.add_function("upwind", 2, upwind_function(), {});
  for (int field = 0; field < problem.field_count(); ++field) {
    const std::string& u = problem.fields[field];
    scope_.explain_absence(u + "_t", "the equation has it already, and -storage changes that term");
    for (const char* suffix : {"_in", "_in_edge"})
      scope_.explain_absence(u + suffix,
                             fmt::format("for the rate of an inflow, let a probe be just \"{}_in "
                                         "at edge\" of a shape, or at the name of a point source",
                                         u));
    for (int axis = 0; axis < problem.mesh.dimension; ++axis) {
      const std::string name = u + "_" + axis_names[axis];
      scope_.explain_absence(
          name + axis_names[axis],
          fmt::format("for k times the Laplacian of {0}, give k*{0} as -diffusion", u));
      if (!scope_.has(name))
        scope_.add_value(name, problem.graph.variable(problem.gradient_slot(field, axis)), {});
    }
  }
  for (int field = 0; field < problem.field_count(); ++field) {
    for (int axis = 0; axis < problem.mesh.dimension; ++axis) {
      const std::string name = problem.fields[field] + "_flux_" + axis_names[axis];
      if (!scope_.has(name))
        scope_.add_value(name, problem.graph.variable(problem.flux_slot(field, axis)), {});
    }
  }
  declare_globals(description.probes, false);
  declare_globals(description.integrals, false);
  std::vector<std::string> given;
  std::ranges::transform(description.definitions, std::back_inserter(given),
                         &Description::Definition::name);
  std::ranges::transform(description.data, std::back_inserter(given), &Description::Data::name);
  for (const std::string& name : given) {
    for (int axis = 0; axis < problem.mesh.dimension; ++axis)
      scope_.offer(name + "_" + axis_names[axis], name, [this, name, axis](Expr formula) {
        if (problem_.uses_slopes({&formula, 1}))
          refuse("{0}_{1}: {0} has a derivative of a field already; give it as -parabolic_flux_{1}",
                 name, axis_names[axis]);
        return derivative_along(problem_, formula, axis);
      });
  }
  scope_.check_definitions();
}

// Any other meaning of a probe's name comes first.
void Parser::declare_globals(const std::vector<Description::Definition>& family, bool are_odes) {
  const Expr time = problem_.graph.variable(problem_.time_slot());
  for (const auto& [name, text] : family) {
    const auto& global = globals_.try_emplace(name, std::make_shared<Global>(name)).first->second;
    if (are_odes || scope_.is_free(name))
      scope_.add_value(name, problem_.graph.call(global, {&time, 1}), text.origin);
  }
}

std::vector<formula::GivenName> Parser::given_names() const {
  std::vector<formula::GivenName> names = scope_.given_names();
  std::erase_if(names, [&](const formula::GivenName& own) {
    return own.value && globals_.contains(own.name) &&
           problem_.graph[*own.value].function == global(own.name);
  });
  return names;
}

Expr Parser::single(const Source& text, Allowed allowed) {
  const Expr result = scope_.parse(text);
  check_variables({result}, allowed, text.origin);
  return result;
}

Formulas Parser::formulas(const Description::Text& text, Allowed allowed) {
  if (!text) return {};
  Formulas result;
  for (const Source& part : parts_of(*text)) result.push_back(single(part, allowed));
  // A lone formula serves all fields only if it names none: "u^2" is surely not meant for v.
  if (!problem_.uses_fields(result) && !uses_gradients(result)) repeat_single(result);
  check_count(result.size(), text->origin);
  return result;
}

Formulas Parser::term(const Description::Text& text, Allowed allowed) {
  const Formulas result = formulas(text, allowed);
  const auto zero = [&](Expr part) { return problem_.graph.constant_value(part) == 0.0; };
  return std::ranges::all_of(result, zero) ? Formulas{} : result;
}

Formulas Parser::differentiated(const Description::Text& text, Allowed allowed) {
  Formulas result = term(text, allowed);
  const auto constant = [&](Expr part) { return problem_.graph.constant_value(part).has_value(); };
  if (!result.empty() && std::ranges::all_of(result, constant)) {
    refuse("{}: is differentiated, so a constant does nothing; for a coefficient c write c*{}",
           text->origin, problem_.fields.front());
  }
  return result;
}

std::vector<Branches> Parser::boundaries(const Source& text) {
  std::vector<Branches> result;
  for (const Source& part : parts_of(text)) {
    for (const auto& [kind, data, where] : result.emplace_back(parse_boundary(part, scope_))) {
      if (kind == BoundaryKind::dirichlet && problem_.uses_fields({&data, 1}))
        refuse(
            "{}: may not depend on the fields; to hold two of them together, give each a flux such "
            "as \"flux: 1e6*(b - a)\"",
            text.origin);
      check_variables({data}, {}, text.origin);
      if (where) check_variables({*where}, {.fields = false}, text.origin + ": 'where'");
    }
  }
  repeat_single(result);
  check_count(result.size(), text.origin);
  return result;
}

double Parser::number(const Source& text) {
  return problem_.graph.constant_value(single(text, {})).value_or(NAN);
}

// Each may have the name of its axis in front.
Position Parser::place(const Source& list, const char* what, const std::string& example) {
  const Mesh& mesh = problem_.mesh;
  std::vector<double> values;
  for (std::size_t from = 0; from <= list.text.size() && values.size() <= max_dimension;) {
    const std::size_t to = end_of_item(list.text, from);
    const std::regex name(std::string("^ *") + axis_names[values.size() % max_dimension] + " *=");
    values.push_back(
        number({std::regex_replace(list.text.substr(from, to - from), name, ""), list.origin}));
    from = to + 1;
  }
  if (std::ssize(values) != mesh.dimension) refuse_placeless(list.origin, what, example);
  Position place{};
  for (int axis = 0; axis < mesh.dimension; ++axis) {
    const Interval ends{mesh.lower[axis], mesh.upper[axis]};
    place[axis] = std::clamp(values[axis], ends.lo, ends.hi);
    if (std::abs(place[axis] - values[axis]) <= 1e-14 * ends.magnitude()) continue;
    refuse("{}: {} must be a number from {:g} to {:g}{}", list.origin, axis_names[axis], ends.lo,
           ends.hi,
           std::isnan(values[axis])
               ? "; what moves can be a narrow window in -source or -integral_NAME"
               : "");
  }
  return place;
}

void Parser::refuse_placeless(const std::string& origin, const char* what,
                              const std::string& example) const {
  refuse("{}: give {} and its place, as in \"{} at {}\"", origin, what, example,
         std::string("0.5,0.5,0.5").substr(0, 4 * problem_.mesh.dimension - 1));
}

void Parser::check_count(std::size_t count, const std::string& origin) const {
  if (count == problem_.fields.size()) return;
  refuse("{}: {} part(s) for {} field(s); give one for each name in -fields, separated by ';'",
         origin, count, problem_.fields.size());
}

bool Parser::uses_gradients(const Formulas& formulas) const {
  return problem_.uses_gradients(formulas, 0) || problem_.uses_gradients(formulas, 1) ||
         problem_.uses_gradients(formulas, 2);
}

void Parser::check_variables(const Formulas& formulas, Allowed allowed,
                             const std::string& origin) const {
  for (int axis = problem_.mesh.dimension; axis < max_dimension; ++axis) {
    if (!problem_.uses(formulas, problem_.position_slot(axis))) continue;
    refuse("{}: uses {}, but -domain has {} dimension(s)", origin, axis_names[axis],
           problem_.mesh.dimension);
  }
  if (!allowed.fields && problem_.uses_fields(formulas))
    refuse("{}: may not depend on the fields", origin);
  if (!allowed.position && problem_.uses_position(formulas))
    refuse(
        "{}: may not depend on position; for a medium that varies use -conductivity, which "
        "multiplies it, as in -conductivity \"1 + x\" -diffusion u",
        origin);
  if (!allowed.time && problem_.uses(formulas, problem_.time_slot()))
    refuse("{}: may not depend on t, nor on an ODE, a probe or an integral", origin);
  if (!allowed.gradients && uses_gradients(formulas))
    refuse(
        "{}: may not use the derivative of a field; in the equation only -source and "
        "-parabolic_flux_x, _y and _z may",
        origin);
  for (int axis = 0; !allowed.fluxes && axis < problem_.mesh.dimension; ++axis) {
    if (problem_.uses_fluxes(formulas, axis))
      refuse("{}: the total flux of a field serves only in probes, integrals and derived fields",
             origin);
  }
  if (!allowed.upwind && !upwind_calls(problem_.graph, formulas).empty())
    refuse("{}: upwind() serves only in -parabolic_flux_x, _y and _z", origin);
}

}  // namespace pide
