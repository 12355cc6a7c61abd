#include "problem/description.hpp"

#include <algorithm>

#include "base/fail.hpp"

namespace pide {
namespace {

using formula::Expr;
using formula::Source;

constexpr std::size_t max_fields = 64;

/// The variables that a kind of formula may use.
struct Allowed {
  bool fields = true;
  bool position = true;
  bool time = true;
};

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

// The parts between semicolons. Blanks in place of earlier parts keep the columns in messages true.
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

formula::Scope scope_of(Problem& problem, const Description& description) {
  std::vector<std::string> variables = problem.fields;
  variables.insert(variables.end(), {"x", "y", "z", "t"});
  try {
    return {problem.graph, variables};
  } catch (const Error& error) {
    refuse("{}: {}", description.fields.origin, error.what());
  }
}

class Parser {
 public:
  Parser(Problem& problem, const Description& description)
      : problem_(problem), scope_(scope_of(problem, description)) {
    for (const auto& function : description.functions) {
      scope_.add_function(function.name, function.arity, function.evaluate, function.origin);
    }
    for (const auto& definition : description.definitions) {
      scope_.define(definition.name, definition.formula);
    }
    scope_.check_definitions();
  }

  Formulas formulas(const Description::Text& text, Allowed allowed) {
    if (!text) return {};
    Formulas result;
    for (const Source& part : parts_of(*text)) result.push_back(scope_.parse(part));
    check_variables(result, allowed, text->origin);
    // A lone formula serves all fields only if it names none: "u^2" is surely not meant for v.
    if (!problem_.uses_fields(result)) repeat_single(result);
    check_count(result.size(), text->origin);
    return result;
  }

  /// As formulas(), but a term that is 0 for all fields is no term.
  Formulas term(const Description::Text& text, Allowed allowed = {}) {
    const Formulas result = formulas(text, allowed);
    const auto zero = [&](Expr part) { return problem_.graph.constant_value(part) == 0.0; };
    return std::ranges::all_of(result, zero) ? Formulas{} : result;
  }

  /// As term(), for one under a derivative, where a constant is surely a coefficient without its u.
  Formulas differentiated(const Description::Text& text, Allowed allowed = {}) {
    Formulas result = term(text, allowed);
    const auto constant = [&](Expr part) {
      return problem_.graph.constant_value(part).has_value();
    };
    if (!result.empty() && std::ranges::all_of(result, constant)) {
      refuse("{}: is differentiated, so a constant does nothing; for a coefficient c write c*{}",
             text->origin, problem_.fields.front());
    }
    return result;
  }

  std::vector<Boundary> boundaries(const Source& text) {
    std::vector<Boundary> result;
    for (const Source& part : parts_of(text)) {
      const Boundary boundary = parse_boundary(part, scope_);
      check_variables({boundary.data}, {.fields = boundary.kind != BoundaryKind::dirichlet},
                      text.origin);
      result.push_back(boundary);
    }
    repeat_single(result);
    check_count(result.size(), text.origin);
    return result;
  }

  template <class T>
  void repeat_single(std::vector<T>& values) const {
    if (values.size() == 1) values = std::vector<T>(problem_.fields.size(), values.front());
  }

  void check_count(std::size_t count, const std::string& origin) const {
    if (count == problem_.fields.size()) return;
    refuse("{}: {} part(s) for {} field(s); give one for each name in -fields, separated by ';'",
           origin, count, problem_.fields.size());
  }

 private:
  void check_variables(const Formulas& formulas, Allowed allowed, const std::string& origin) const {
    for (int axis = problem_.mesh.dimension; axis < max_dimension; ++axis) {
      if (!problem_.uses(formulas, problem_.position_slot(axis))) continue;
      refuse("{}: uses {}, but -domain has {} dimension(s)", origin, axis_names[axis],
             problem_.mesh.dimension);
    }
    if (!allowed.fields && problem_.uses_fields(formulas)) {
      refuse("{}: may not depend on the fields", origin);
    }
    if (!allowed.position && problem_.uses_position(formulas)) {
      refuse("{}: may not depend on position; for a medium that varies use -conductivity", origin);
    }
    if (!allowed.time && problem_.uses(formulas, problem_.time_slot())) {
      refuse("{}: may not depend on t", origin);
    }
  }

  Problem& problem_;
  formula::Scope scope_;
};

void parse_boundaries(Problem& problem, const Description& description, Parser& parser) {
  for (int axis = 0; axis < problem.mesh.dimension; ++axis) {
    int periodic = 0;
    for (const int side : {2 * axis, 2 * axis + 1}) {
      const Description::Text& text = description.boundaries[side];
      if (!text) {
        refuse("no boundary on the {0} side; give -bc or -bc_{0}, such as outflow",
               side_names[side]);
      }
      problem.boundaries[side] = parser.boundaries(*text);
      periodic += static_cast<int>(
          std::ranges::count(problem.boundaries[side], BoundaryKind::periodic, &Boundary::kind));
    }
    if (periodic == 0) continue;
    const int lower = 2 * axis;
    if (periodic != 2 * problem.field_count()) {
      refuse("periodic must hold for all fields on both the {} and the {} side, or for none",
             side_names[lower], side_names[lower + 1]);
    }
    problem.mesh.periodic[axis] = true;
    problem.boundaries[lower].clear();
    problem.boundaries[lower + 1].clear();
  }
}

void parse_diffusivity(Problem& problem, const Description& description, Parser& parser) {
  if (!description.diffusivity) return;
  const std::string& origin = description.diffusivity->origin;

  problem.diffusivity = parser.term(description.diffusivity, {.position = false, .time = false});
  for (int field = 0; field < std::ssize(problem.diffusivity); ++field) {
    for (int other = 0; other < problem.field_count(); ++other) {
      if (other == field || !problem.graph.depends_on(problem.diffusivity[field], other)) continue;
      refuse("{}: that of {} may not depend on {}; write cross-diffusion with -diffusion", origin,
             problem.fields[field], problem.fields[other]);
    }
  }
}

void confine_boundary_data(Problem& problem) {
  for (const Side side : problem.sides()) {
    Formulas data = problem.boundary_data(side);
    problem.confine(data);
    for (std::size_t field = 0; field < data.size(); ++field) {
      Boundary& boundary = problem.boundaries[side.number()][field];
      const bool is_value = boundary.kind == BoundaryKind::dirichlet && !problem.bounds.empty();
      boundary.data = is_value ? problem.clamped(data[field], problem.bounds[field]) : data[field];
    }
  }
}

}  // namespace

Problem parse_problem(const Description& description) {
  Problem problem;
  problem.mesh = description.mesh;
  problem.fields = field_names(description.fields);
  Parser parser(problem, description);
  for (int axis = 0; axis < problem.mesh.dimension; ++axis) {
    problem.flux[axis] = parser.differentiated(description.flux[axis]);
  }
  problem.diffusion =
      parser.differentiated(description.diffusion, {.position = false, .time = false});
  parse_diffusivity(problem, description, parser);
  if (description.conductivity && !description.diffusion && !description.diffusivity) {
    refuse("{}: it multiplies the gradient of B, which is 0; add -diffusion u",
           description.conductivity->origin);
  }
  problem.conductivity =
      parser.formulas(description.conductivity, {.fields = false, .time = false});
  problem.source = parser.term(description.source);
  problem.initial = parser.formulas(description.initial, {.fields = false});
  problem.exact = parser.formulas(description.exact, {.fields = false});
  parse_boundaries(problem, description, parser);

  problem.bounds = description.bounds;
  parser.repeat_single(problem.bounds);
  if (!problem.bounds.empty()) parser.check_count(problem.bounds.size(), "-bounds");
  confine_boundary_data(problem);
  return problem;
}

}  // namespace pide
