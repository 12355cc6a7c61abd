#include "sweep/observer.hpp"

#include <algorithm>

#include "base/row_kernels.hpp"
#include "kinetic/cut_observables.hpp"
#include "kinetic/folding.hpp"
#include "kinetic/observables.hpp"

namespace pide {
namespace {

Formulas formulas_of(const std::vector<Observable>& observables) {
  Formulas formulas;
  for (const Observable& observable : observables) formulas.push_back(observable.formula);
  return formulas;
}

}  // namespace

class Observer::Writer {
 public:
  Writer(Symbols& symbols, const Box& patch, int first_result)
      : symbols_(symbols),
        problem_(symbols.problem),
        patch_(patch),
        first_result_(first_result),
        passes_(conservative_passes(symbols)),
        cell_(symbols.cell(Array::state, Parameters::time)) {
    for (int row = 0; row < first_result; ++row)
      cell_.gradients.emplace_back(symbols.graph, symbols.graph.read({FoldedKernels::rows, row}));
  }

  [[nodiscard]] int probe(const Observable& probe, const Index& cell) {
    return add(box_of(cell), {{first_result_, Surroundings(symbols_, cell).probe(probe)}});
  }

  [[nodiscard]] Job integrals() {
    const Formulas integrands = formulas_of(problem_.integrals);
    Job job = ingredients_of(integrands);
    job.push_back(add(patch_, {}));
    Value volume = 1;
    for (int axis = 0; axis < max_dimension; ++axis)
      volume = volume * symbols_.metric(axis, Metric::measure);
    for (const formula::Expr integrand : integrands) {
      const Value is_own =
          problem_.is_cut() && problem_.uses_slopes({&integrand, 1})
              ? symbols_.read(Array::coefficients, 0, symbols_.coefficients().inner())
              : 1;
      layers.back().kernel.sums.push_back(
          where(is_own, volume * cell_(integrand), 0).in(symbols_.graph));
    }
    return job;
  }

  [[nodiscard]] Job derived() {
    Job job = ingredients_of(formulas_of(problem_.derived));
    Results results;
    for (int row = first_result_; const Observable& observable : problem_.derived)
      results.emplace_back(row++, cell_(observable.formula));
    job.push_back(add(patch_, results));
    return job;
  }

  std::vector<FoldedKernels::Layer> layers;

 private:
  using Results = std::vector<std::pair<int, Value>>;  ///< By row.

  [[nodiscard]] Job ingredients_of(const Formulas& formulas) {
    Job job;
    for (int axis = 0; axis < problem_.mesh.dimension; ++axis) {
      const bool has_fluxes = problem_.uses_fluxes(formulas, axis);
      if (!has_fluxes && !problem_.uses_gradients(formulas, axis)) continue;
      const int reach =
          has_fluxes || problem_.has_parabolic_flux() ? limit_reach(symbols_.diffusion) : 1;
      for (const Box& box : layers_of(problem_, patch_, axis, reach, reach)) {
        const Surroundings around(symbols_, box.lo);
        Results results;
        for (int field = 0; field < problem_.field_count(); ++field) {
          const int first = problem_.gradient_slot(0, 0);
          if (const int slot = problem_.gradient_slot(field, axis); problem_.uses(formulas, slot))
            results.emplace_back(slot - first, around.gradient(field, axis));
          if (const int slot = problem_.flux_slot(field, axis); problem_.uses(formulas, slot))
            results.emplace_back(slot - first, around.flux(field, axis));
        }
        job.push_back(add(box, results));
      }
    }
    return job;
  }

  int add(const Box& box, const Results& results) {
    Formulas values;
    for (const auto& [row, value] : results) values.push_back(value.in(symbols_.graph));
    codegen::Kernel& kernel = layers.emplace_back(box, codegen::Kernel{"observe", {}}).kernel;
    for (int k = 0; const formula::Expr value : folded(symbols_, passes_, values, box.lo))
      kernel.assignments.push_back({{FoldedKernels::rows, results[k++].first}, value});
    return static_cast<int>(layers.size()) - 1;
  }

  Symbols& symbols_;
  const Problem& problem_;
  Box patch_;
  int first_result_;
  std::vector<Pass> passes_;
  Point cell_;
};

Observer::Observer(Symbols& symbols, const Box& patch, const FieldValues& fields,
                   const Coefficients& coefficients, const codegen::Target& target)
    : problem_(symbols.problem),
      patch_(patch),
      first_result_(2 * problem_.field_count() * max_dimension),
      fields_(fields) {
  const Problem& problem = problem_;
  Writer writer(symbols, patch, first_result_);
  for (int index = 0; index < std::ssize(problem.probes); ++index) {
    Index cell{};
    for (int axis = 0; axis < problem.mesh.dimension; ++axis)
      cell[axis] = problem.mesh.cell_at(axis, problem.probes[index].place[axis]);
    if (!problem.probes[index].inflow && patch.contains(cell) &&
        is_clear_of_edges(problem, problem.probes[index]))
      probes_.emplace_back(index, writer.probe(problem.probes[index], cell));
  }
  if (!problem.integrals.empty()) integrals_ = writer.integrals();
  if (!problem.derived.empty()) derived_ = writer.derived();

  kernels_.emplace(symbols.graph, writer.layers, fields, coefficients,
                   first_result_ + std::max(static_cast<int>(problem.derived.size()), 1),
                   target.isa);
  if (!integrals_.empty()) kernels_->compile(target);
  if (problem.has_sites()) near_cuts_.emplace(symbols, target.isa);
}

// A kernel may write past its cells, so the layers along x come in ascending order.
void Observer::run(const Job& job, const Index& first, int n, Totals* totals) {
  for (const int layer : job) kernels_->run(layer, first, n, totals);
}

void Observer::measure(const Parameters& parameters, Totals& totals) {
  kernels_->set_parameters(parameters.values());
  if (!integrals_.empty())
    patch_.for_each_run(max_row,
                        [&](const Index& first, int n) { run(integrals_, first, n, &totals); });
  for (const auto& [index, layer] : probes_) {
    kernels_->run(layer, kernels_->box(layer).lo, 1);
    totals.add(static_cast<int>(problem_.integrals.size()) + index, kernels_->row(first_result_),
               1);
  }
  if (near_cuts_) near_cuts_->measure(fields_, parameters.values(), totals);
}

void Observer::derive(const Parameters& parameters, std::span<double> values) {
  kernels_->set_parameters(parameters.values());
  const auto count = static_cast<int>(problem_.derived.size());
  patch_.for_each_run(max_row, [&](const Index& first, int n) {
    run(derived_, first, n, nullptr);
    best_row_kernels().interleave({kernels_->row(first_result_), count, codegen::padded_row},
                                  &values[count * patch_.offset(first)], count, n);
  });
  if (near_cuts_) near_cuts_->derive(fields_, parameters.values(), values);
}

}  // namespace pide
