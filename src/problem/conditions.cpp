#include "problem/conditions.hpp"

#include <algorithm>

#include "base/fail.hpp"
#include "problem/walls.hpp"

namespace pide {
namespace {

using formula::Expr;
using formula::Op;
using formula::Source;

/// The conditions on a side or on the edge: some branches for each field.
struct Stated {
  std::string origin;
  std::vector<Branches> fields;
};

// A test that involves a missing value is false, and so is its negation.
Expr false_where_missing(formula::Graph& graph, Expr test) {
  formula::Node node = graph[test];
  if (node.op == Op::logical_or || node.op == Op::logical_and || node.op == Op::select) {
    for (Expr& operand : node.operands) operand = false_where_missing(graph, operand);
    return graph.apply(node.op, node.operands);
  }
  return graph.apply(Op::select, DataArray::has_values(graph, test), test, graph.constant(0));
}

// Outside its own shape a field counts as 0 in the sources of the others.
void parse_shapes(Problem& problem, const Description& description, Parser& parser) {
  problem.inside = parser.formulas(description.inside, {.fields = false, .time = false});
  for (Expr& test : problem.inside) test = false_where_missing(problem.graph, test);
  problem.has_edge = !problem.inside.empty();
  if (problem.has_edge && std::ranges::any_of(problem.fields, [](const std::string& name) {
        return name.starts_with("volume_fraction");
      }))
    refuse("{}: the frames of a shape have the array volume_fraction already; choose another name",
           description.fields.origin);
  formula::Graph& graph = problem.graph;
  for (int other = 0; other < std::ssize(problem.inside); ++other) {
    for (int field = 0; Expr & source : problem.source) {
      if (problem.inside[field++] == problem.inside[other]) continue;
      source = graph.apply(Op::select, problem.inside[other], source,
                           graph.substitute(source, other, graph.constant(0)));
    }
  }
}

// Branches of one kind are one condition, whose data jump.
void merge(Problem& problem, int field, Branches& branches, const std::string& origin) {
  if (branches.size() == 1) return;
  for (Branch& branch : branches) {
    if (branch.kind == BoundaryKind::periodic)
      refuse("{}: periodic holds on a whole side, and takes no 'where'", origin);
    if (branch.kind == BoundaryKind::wall && !problem.is_momentum(field))
      branch.kind = BoundaryKind::flux;
  }
  const auto is_alike = [&](const Branch& branch) { return branch.kind == branches[0].kind; };
  if (std::ranges::all_of(branches, is_alike)) {
    Branch whole = branches.back();
    for (auto branch = branches.rbegin() + 1; branch != branches.rend(); ++branch)
      whole.data = problem.graph.apply(Op::select, branch->where.value(), branch->data, whole.data);
    branches = {whole};
  }
  for (const Branch& branch : branches) {
    if (branch.where && problem.graph.depends_on(*branch.where, problem.time_slot()))
      refuse(
          "{}: where the kind of condition changes may not depend on t; to switch a value on and "
          "off, write it as a flux with a large coefficient, as in \"flux: 1e6*(1 - {}) where t < "
          "1 else wall\"",
          origin, problem.fields[field]);
  }
}

// It has no conditions left.
void settle_periodic_axis(Problem& problem, int axis, std::span<Stated> ends) {
  std::ptrdiff_t periodic = 0;
  for (const Stated& end : ends) {
    periodic += std::ranges::count_if(end.fields, [](const Branches& branches) {
      return branches.size() == 1 && branches[0].kind == BoundaryKind::periodic;
    });
  }
  if (periodic == 0) return;
  if (problem.mesh.is_radial(axis))
    refuse("a radius cannot be periodic; give -bc_right, and -bc_left unless x starts at 0");
  if (periodic != 2 * problem.field_count()) {
    refuse("periodic must hold for all fields on both the {} and the {} side, or for none",
           side_names[2 * axis], side_names[2 * axis + 1]);
  }
  problem.mesh.periodic[axis] = true;
  for (Stated& end : ends) end.fields.clear();
}

std::vector<Stated> parse_stated(Problem& problem, const Description& description, Parser& parser) {
  std::vector<Stated> stated(edge_number + 1);
  const auto parse = [&](int number, const Source& text) {
    stated[number] = {text.origin, parser.boundaries(text)};
  };
  for (int side = 0; side < 2 * problem.mesh.dimension; ++side) {
    if (problem.mesh.is_axis(side)) {
      parse(side, {"wall", {}});
    } else if (const Description::Text& text = description.boundaries[side]) {
      parse(side, *text);
    } else if (!problem.has_edge) {
      refuse_missing_condition(side);
    }
    if (side % 2 == 1) settle_periodic_axis(problem, side / 2, {&stated[side - 1], 2});
  }
  if (problem.has_edge) parse(edge_number, description.edge.value_or(Source{"wall", "-bc_edge"}));
  if (description.edge && !problem.has_edge)
    refuse("{}: there is no edge; give the shape with -inside", description.edge->origin);
  return stated;
}

bool has_branches(const std::vector<Stated>& stated) {
  return std::ranges::any_of(stated, [](const Stated& own) {
    return std::ranges::any_of(own.fields, [](const Branches& all) { return all.size() > 1; });
  });
}

// The kernel sees closed sides. All that crosses them is the work of the cut cells.
void hand_to_cut_cells(Problem& problem, const std::vector<Stated>& stated) {
  if (problem.inside.empty())
    problem.inside.assign(problem.fields.size(), problem.graph.constant(1));
  for (int number = 0; const auto& [origin, fields] : stated) {
    for (int field = 0; const Branches& branches : fields) {
      for (auto [kind, data, where] : branches) {
        if (kind == BoundaryKind::periodic) refuse("{}: an edge cannot be periodic", origin);
        if (kind == BoundaryKind::wall && !problem.is_momentum(field)) kind = BoundaryKind::flux;
        if (kind == BoundaryKind::wall) require_one_reflection(problem, origin);
        problem.local_conditions.push_back({number, field, kind, data, where});
      }
      ++field;
    }
    if (number < 2 * problem.mesh.dimension && !problem.mesh.periodic[number / 2]) {
      problem.boundaries[number].assign(problem.fields.size(),
                                        {BoundaryKind::flux, problem.graph.constant(0)});
      problem.parities[number].assign(problem.fields.size(), 0);
    }
    ++number;
  }
}

// Each part of a system has a place, or takes that of the next.
void parse_point_source(Problem& problem, const Description::Definition& source, Parser& parser) {
  const auto& [name, text] = source;
  std::vector<Source> parts = parts_of(text);
  std::vector<PointSource> places(parts.size());
  Formulas rates(parts.size());
  for (auto k = std::ssize(parts) - 1; k >= 0; --k) {
    std::optional<Source> place = split_at_word(parts[k], "at");
    if (!place && k + 1 == std::ssize(parts)) parser.refuse_placeless(text.origin, "a rate", "1");
    places[k] = place ? PointSource{name} : places[k + 1];
    if (const auto radius = place ? split_at_word(*place, "radius") : std::nullopt) {
      places[k].radius = parser.number(*radius);
      if (!(places[k].radius > 0)) refuse("{}: the radius must be a number above 0", text.origin);
      if (problem.mesh.dimension == 1 || problem.mesh.is_radial(0))
        refuse("{}: a radius serves on a cartesian grid in 2D or 3D; here let -domain start at it",
               text.origin);
    }
    if (place) places[k].place = parser.place(*place, "a rate", "1");
    rates[k] = parser.single(parts[k], {});
  }
  if (!problem.uses_fields(rates)) parser.repeat_single(rates);
  parser.repeat_single(places);
  parser.check_count(rates.size(), text.origin);
  for (int field = 0; Expr rate : rates) {
    std::vector<PointSource>& all = problem.point_sources;
    if (std::ranges::count(all, places[field]) == 0) all.push_back(places[field]);
    for (int axis = 0; axis < problem.mesh.dimension; ++axis)
      rate = problem.graph.substitute(rate, problem.position_slot(axis),
                                      problem.graph.constant(places[field].place[axis]));
    const auto index = static_cast<int>(std::ranges::find(all, places[field]) - all.begin());
    problem.local_conditions.push_back(
        {first_point_number + index, field++, BoundaryKind::flux, rate});
  }
}

}  // namespace

void parse_conditions(Problem& problem, const Description& description, Parser& parser) {
  parse_shapes(problem, description, parser);
  std::vector<Stated> stated = parse_stated(problem, description, parser);
  if (problem.has_edge || has_branches(stated)) find_momenta(problem);
  for (auto& [origin, fields] : stated) {
    for (int field = 0; Branches & branches : fields) merge(problem, field++, branches, origin);
  }
  if (problem.has_edge || has_branches(stated)) hand_to_cut_cells(problem, stated);
  for (int side = 0; side < edge_number && !problem.is_cut(); ++side) {
    for (const Branches& branches : stated[side].fields)
      problem.boundaries[side].push_back({branches[0].kind, branches[0].data});
    if (!stated[side].fields.empty())
      resolve_walls(problem, Side::numbered(side), stated[side].origin);
  }
  for (const auto& source : description.point_sources) parse_point_source(problem, source, parser);
}

}  // namespace pide
