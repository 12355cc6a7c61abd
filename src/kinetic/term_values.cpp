#include "kinetic/term_values.hpp"

namespace pide {

TermList::TermList(const Problem& problem, bool with_source) {
  const auto append = [&](const Formulas& term) -> std::optional<int> {
    if (term.empty()) return {};
    formulas.insert(formulas.end(), term.begin(), term.end());
    return formulas.size() - term.size();
  };
  for (int axis = 0; axis < max_dimension; ++axis) flux[axis] = append(problem.flux[axis]);
  diffusion = append(problem.diffusion);
  if (with_source) source = append(problem.source);
}

TermValues::TermValues(const Problem& problem, Isa isa)
    : list_(problem, false), values_(problem, list_.formulas, isa) {}

void add_equilibrium(const Problem& problem, const Model& model, const Box& patch, double time,
                     double weight, std::span<double> state) {
  const int fields = problem.field_count();
  TermValues terms(problem, best_isa());
  const Coordinates coordinates(problem.mesh, patch);
  std::vector<const double*> rows(fields);
  patch.for_each_run(max_row, [&](const Index& first, int n) {
    FieldValues{.data = state.data(), .box = patch}.point(rows, first);
    terms.run(rows, coordinates.centres(first, time), n);
    for (int field = 0; field < fields; ++field) {
      const auto add = [&](int part, const auto& value) {
        double* row = &state[(part * fields + field) * patch.size() + patch.offset(first)];
        for (int i = 0; i < n; ++i) row[i] += weight * value(i);
      };
      for (int l = 0; l < std::ssize(model.components); ++l) {
        add(Model::f(l), [&](int i) { return terms.maxwellian(model, l, field, i); });
      }
      for (int axis = 0; model.flux_on_j && axis < model.fluxes; ++axis) {
        add(model.j(axis), [&](int i) { return terms.flux(axis, field, i); });
      }
    }
  });
}

}  // namespace pide
