#include "problem/observables.hpp"

#include <algorithm>
#include <cmath>
#include <regex>

#include "base/fail.hpp"

namespace pide {
namespace {

using formula::Source;

constexpr Allowed observable{.gradients = true, .fluxes = true};

// The next comma that lies in no parentheses, or the end.
std::size_t end_of_item(const std::string& list, std::size_t from) {
  for (int depth = 0; from < list.size() && (list[from] != ',' || depth > 0); ++from)
    depth += static_cast<int>(list[from] == '(') - static_cast<int>(list[from] == ')');
  return from;
}

// Each may be a formula of constants, and may have the name of its axis in front.
std::vector<double> coordinates(const Problem& problem, const Source& list, Parser& parser) {
  std::vector<double> values;
  for (std::size_t from = 0; from <= list.text.size() && values.size() <= max_dimension;) {
    const std::size_t to = end_of_item(list.text, from);
    const std::regex name(std::string("^ *") + axis_names[values.size() % max_dimension] + " *=");
    const std::string text = std::regex_replace(list.text.substr(from, to - from), name, "");
    values.push_back(
        problem.graph.constant_value(parser.single({text, list.origin}, {})).value_or(NAN));
    from = to + 1;
  }
  return values;
}

Observable parse_probe(const Problem& problem, const Description::Definition& probe,
                       Parser& parser) {
  const Mesh& mesh = problem.mesh;
  const auto& [text, origin] = probe.formula;
  const std::size_t at = text.rfind(" at ");
  const std::vector<double> place =
      at == std::string::npos ? std::vector<double>{}
                              : coordinates(problem, {text.substr(at + 4), origin}, parser);
  if (std::ssize(place) != mesh.dimension) {
    refuse("{}: give a formula and its place, as in \"{} at {}\"", origin, problem.fields.front(),
           std::string("0.5,0.5,0.5").substr(0, 4 * mesh.dimension - 1));
  }
  Observable result{probe.name, parser.single({text.substr(0, at), origin}, observable)};
  for (int axis = 0; axis < mesh.dimension; ++axis) {
    const Interval ends{mesh.lower[axis], mesh.upper[axis]};
    result.place[axis] = std::clamp(place[axis], ends.lo, ends.hi);
    if (std::abs(result.place[axis] - place[axis]) <= 1e-14 * ends.magnitude()) continue;
    refuse("{}: {} must be a number from {:g} to {:g}", origin, axis_names[axis], ends.lo, ends.hi);
  }
  return result;
}

}  // namespace

void parse_observables(Problem& problem, const Description& description, Parser& parser) {
  for (const auto& probe : description.probes)
    problem.probes.push_back(parse_probe(problem, probe, parser));
  for (const auto& [name, text] : description.integrals)
    problem.integrals.push_back({name, parser.single(text, observable)});
  for (const auto& [name, text] : description.derived) {
    if (std::ranges::count(problem.fields, name) > 0)
      refuse("{}: a field has that name; choose another", text.origin);
    problem.derived.push_back({name, parser.single(text, observable)});
  }

  const std::vector<std::string> columns = observed_names(problem);
  for (const auto* family : {&description.probes, &description.integrals}) {
    for (const auto& [name, text] : *family) {
      if (name == "time" || std::ranges::count(columns, name) > 1)
        refuse("{}: probes.csv has another column named {}; choose another name", text.origin,
               name);
    }
  }
}

std::vector<std::string> observed_names(const Problem& problem) {
  std::vector<std::string> names;

  for (const auto* family : {&problem.probes, &problem.integrals})
    std::ranges::transform(*family, std::back_inserter(names), &Observable::name);
  for (const std::string& field : problem.fields) {
    for (int side = 0; side < 2 * problem.mesh.dimension; ++side)
      names.push_back(field + "_in_" + side_names[side]);
    names.push_back(field + "_source");
  }
  return names;
}

}  // namespace pide
