#include "kinetic/term_values.hpp"

#include <algorithm>

#include "base/interleave.hpp"

namespace pide {

namespace {

// Writes a formula as a constant times the rest.
std::pair<double, formula::Expr> factored(const formula::Graph& graph, formula::Expr expr) {
  const formula::Node& node = graph[expr];
  const auto times = [&](double factor, int operand) {
    const auto [inner, rest] = factored(graph, node.operands[operand]);
    return std::pair{factor * inner, rest};
  };
  if (graph.constant_value(expr) == 0.0) return {0, expr};
  if (node.kind != formula::Node::Kind::operation) return {1, expr};
  if (node.op == formula::Op::negate) return times(-1, 0);
  const auto first = graph.constant_value(node.operands.front());
  const auto last = graph.constant_value(node.operands.back());
  if (node.op == formula::Op::multiply && first) return times(*first, 1);
  if (node.op == formula::Op::multiply && last) return times(*last, 0);
  if (node.op == formula::Op::divide && last) return times(1 / *last, 0);
  return {1, expr};
}

}  // namespace

TermList::TermList(const Problem& problem, bool with_source) {
  const auto entries_of = [&](const Formulas& term) {
    Entries entries(problem.field_count());
    for (std::size_t field = 0; field < term.size(); ++field) {
      const auto [factor, rest] = factored(problem.graph, term[field]);
      const formula::Node& node = problem.graph[rest];
      if (node.kind == formula::Node::Kind::variable && node.slot < problem.field_count()) {
        entries[field] = {.factor = factor, .index = node.slot};
        continue;
      }
      const auto index = std::ranges::find(formulas, rest) - formulas.begin();
      if (index == std::ssize(formulas)) formulas.push_back(rest);
      entries[field] = {.factor = factor, .index = static_cast<int>(index), .is_field = false};
    }
    return entries;
  };
  for (int axis = 0; axis < max_dimension; ++axis) flux[axis] = entries_of(problem.flux[axis]);
  diffusion = entries_of(problem.diffusion);
  source = entries_of(with_source ? problem.source : Formulas{});
}

TermValues::TermValues(const Problem& problem, Isa isa)
    : list_(problem, false), values_(problem, list_.formulas, isa) {}

void add_equilibrium(const Problem& problem, const Model& model, const Box& patch, double time,
                     double weight, std::span<double> state) {
  const int fields = problem.field_count();
  TermValues terms(problem, best_isa());
  const Coordinates coordinates(problem.mesh, patch);
  const int dof = fields * model.parts();
  AlignedArray values(std::size_t{1} * dof * max_row);
  std::vector<const double*> rows(fields);
  for (int field = 0; field < fields; ++field) rows[field] = &values[field * max_row];
  patch.for_each_run(max_row, [&](const Index& first, int n) {
    double* cells = &state[dof * patch.offset(first)];
    deinterleave(cells, dof, {values.data(), dof, max_row}, n);
    terms.run(rows, coordinates.centres(first, time), n);
    for (int field = 0; field < fields; ++field) {
      const auto add = [&](int part, const auto& value) {
        double* row = &values[(part * fields + field) * max_row];
        for (int i = 0; i < n; ++i) row[i] += weight * value(i);
      };
      for (int l = 0; l < std::ssize(model.components); ++l) {
        add(Model::f(l), [&](int i) { return terms.maxwellian(model, l, field, i); });
      }
      for (int axis = 0; model.flux_on_j && axis < model.fluxes; ++axis) {
        add(model.j(axis), [&](int i) { return terms.flux(axis, field, i); });
      }
    }
    interleave({values.data(), dof, max_row}, cells, dof, n);
  });
}

}  // namespace pide
