#include "problem/observables.hpp"

#include <algorithm>
#include <ranges>
#include <sstream>

#include "base/fail.hpp"
#include "formula/value.hpp"

namespace pide {
namespace {

constexpr Allowed observable{.gradients = true, .fluxes = true};

// Of "u_in at edge where …" or "u_in at well". Nothing for a probe at a point.
std::optional<Inflow> parse_inflow(const Problem& problem, const std::string& quantity,
                                   formula::Source place, Parser& parser) {
  const std::optional<formula::Source> where = split_at_word(place, "where");
  const auto is_just = [](const std::string& text, const std::string& word) {
    std::istringstream words(text);
    return std::ranges::equal(std::views::istream<std::string>(words), std::array{word});
  };
  for (const Condition& own : problem.local_conditions) {
    if (own.side() || !is_just(quantity, problem.fields[own.field] + "_in") ||
        !is_just(place.text, own.is_at_point() ? problem.point_source(own).name : "edge"))
      continue;
    if (!where) return Inflow{own.field, own.boundary};
    return Inflow{own.field, own.boundary, parser.single(*where, {.fields = false, .time = false})};
  }
  return {};
}

// The fluxes through a section of the domain. An inflow needs what they do, and may err as they do.
formula::Expr like_an_inflow(Problem& problem, int field) {
  const Mesh& mesh = problem.mesh;
  formula::Value sum;
  for (int axis = 0; axis < mesh.dimension; ++axis)
    sum += mesh.whole_volume() / (mesh.upper[axis] - mesh.lower[axis]) *
           formula::Value(problem.graph, problem.graph.variable(problem.flux_slot(field, axis)));
  return sum.in(problem.graph);
}

Observable parse_probe(Problem& problem, const Description::Definition& probe, Parser& parser) {
  const auto& [text, origin] = probe.formula;
  const std::size_t at = text.rfind(" at ");
  if (at == std::string::npos) parser.refuse_placeless(origin, "a formula", problem.fields.front());
  if (const auto inflow =
          parse_inflow(problem, text.substr(0, at), {text.substr(at + 4), origin}, parser)) {
    const formula::Expr like = like_an_inflow(problem, inflow->field);
    return {probe.name, like, {}, parser.global(probe.name), like, inflow};
  }
  const formula::Expr formula = parser.single({text.substr(0, at), origin}, observable);
  const Position place =
      parser.place({text.substr(at + 4), origin}, "a formula", problem.fields.front());
  return {probe.name, formula, place, parser.global(probe.name), formula};
}

}  // namespace

void parse_observables(Problem& problem, const Description& description, Parser& parser) {
  for (const auto& probe : description.probes)
    problem.probes.push_back(parse_probe(problem, probe, parser));
  for (const auto& [name, text] : description.integrals) {
    const formula::Expr formula = parser.single(text, observable);
    problem.integrals.push_back({name, formula, {}, parser.global(name), formula});
  }
  for (const auto& [name, text] : description.derived) {
    if (std::ranges::count(problem.fields, name) > 0)
      refuse("{}: a field has that name; choose another", text.origin);
    if (problem.has_edge && name.starts_with("volume_fraction"))
      refuse("{}: the frames of a shape have that array already; choose another name", text.origin);
    problem.derived.push_back({name, parser.single(text, observable)});
  }
}

void check_columns(const Problem& problem, const Description& description) {
  const std::vector<std::string> columns = observed_names(problem);
  for (const auto* family : {&description.probes, &description.integrals, &description.odes,
                             &description.point_sources}) {
    for (const auto& [name, text] : *family) {
      const auto is_taken = [&, &own = name](const std::string& field) {
        return std::ranges::count(columns, own) > 1 ||
               (family == &description.point_sources &&
                std::ranges::count(columns, fmt::format("{}_{}", own, field)) > 1);
      };
      if (name == "time" || std::ranges::any_of(problem.fields, is_taken))
        refuse("{}: probes.csv has another column named {}; choose another name", text.origin,
               name);
    }
  }
}

std::vector<std::string> observed_names(const Problem& problem) {
  std::vector<std::string> names;
  for (const auto* family : {&problem.probes, &problem.integrals})
    std::ranges::transform(*family, std::back_inserter(names), &Observable::name);
  for (const auto& ode : std::span(problem.coupled).first(problem.ode_rates.size()))
    names.push_back(ode->name);
  for (const Condition& condition : problem.local_conditions) {
    if (!condition.is_at_point()) continue;
    const std::string& name = problem.point_source(condition).name;
    names.push_back(problem.field_count() == 1 ? name
                                               : name + "_" + problem.fields[condition.field]);
  }
  for (const std::string& field : problem.fields) {
    for (int side = 0; side < 2 * problem.mesh.dimension; ++side)
      names.push_back(field + "_in_" + side_names[side]);
    if (problem.has_edge) names.push_back(field + "_in_edge");
    names.push_back(field + "_source");
  }
  return names;
}

}  // namespace pide
