#include "sweep/sweep.hpp"

#include <algorithm>
#include <utility>

#include "base/flush_to_zero.hpp"
#include "geometry/cuts.hpp"
#include "kinetic/flux_rates.hpp"

namespace pide {
namespace {

// A larger patch comes from main memory at every sweep.
constexpr std::ptrdiff_t values_in_cache = 100'000;

}  // namespace

Sweep::Sweep(const Problem& problem, const Box& patch, int halo, Diffusion diffusion,
             codegen::Target target, bool is_local)
    : problem_(problem),
      tiling_(problem.mesh, patch, halo),
      coefficients_(problem, tiling_.grown(patch, {-halo, -halo, -halo}, {halo, halo, halo}),
                    is_staggered(diffusion), is_local),
      budget_sum_(problem, patch),
      diffusion_(diffusion),
      target_(std::move(target)) {
  target_.prefetches = patch.size() * problem.field_count() > values_in_cache;
  if (!problem.has_edge) return;
  tiling_.trim([&shapes = problem.cuts->shapes().all](const Index& cell) {
    return std::ranges::any_of(shapes, [&](const Shape& shape) { return shape.has(cell); });
  });
}

void Sweep::set(const Discretisation& discretisation) {
  discretisation_ = discretisation;
  parameters_.set(discretisation);
}

std::vector<codegen::ArrayShape> Sweep::shapes() const {
  std::vector shapes(window_count, tiling_.shape());
  std::ranges::copy(coefficients_.shapes(), std::back_inserter(shapes));
  shapes.resize(array_count, {.stride = {1, tiling_.patch().stride(1), tiling_.patch().stride(2)}});
  return shapes;
}

CompiledPasses& Sweep::passes_for(Purpose purpose, const Update& update, Terms terms) {
  parameters_.set(update);
  const Form form{purpose, terms, discretisation_.advection, parameters_.kinds()};
  if (const auto found = passes_.find(form); found != passes_.end()) return found->second;

  Symbols symbols(problem_, coefficients_, discretisation_, parameters_);
  const std::vector<Pass> passes = purpose == Purpose::limit    ? limit_passes(symbols, terms)
                                   : purpose == Purpose::update ? update_passes(symbols)
                                                                : equilibrium_passes(symbols);
  // The equilibrium is wanted too seldom to repay compiling.
  const codegen::Target target =
      purpose == Purpose::equilibrium ? codegen::Target{.isa = target_.isa} : target_;
  return passes_.emplace(form, compile_passes(symbols.graph, passes, shapes(), target))
      .first->second;
}

// A few operations on each site do not repay compiling.
CutTerms& Sweep::cut_terms() {
  const Form form{Purpose::limit, Terms::all, discretisation_.advection, parameters_.kinds()};
  if (const auto found = cut_terms_.find(form); found != cut_terms_.end()) return found->second;
  Symbols symbols(problem_, coefficients_, discretisation_, parameters_);
  const bool is_costly =
      problem_.is_cut() &&
      (problem_.has_parabolic_flux() || !std::ranges::all_of(problem_.flux, &Formulas::empty));
  codegen::Target target = is_costly ? target_ : codegen::Target{.isa = target_.isa};
  target.prefetches = false;
  return cut_terms_.try_emplace(form, symbols, coefficients_, target).first->second;
}

Wavefront& Sweep::wavefront_of(const std::vector<CompiledPasses*>& steps, int parts) {
  return wavefronts_
      .try_emplace(steps, tiling_, coefficients_, budget_sum_, steps,
                   parts * problem_.field_count(), target_)
      .first->second;
}

Wavefront& Sweep::wavefront_for(std::span<const Update> updates, Terms terms) {
  if (updates.empty()) {
    Wavefront& limit = wavefront_of({&passes_for(Purpose::limit, {}, terms)}, 1);
    if (problem_.has_sites() && terms != Terms::source) cut_terms_before_[&limit] = &cut_terms();
    return limit;
  }
  std::vector<CompiledPasses*> steps;
  for (const Update& update : updates) steps.push_back(&passes_for(Purpose::update, update));
  return wavefront_of(steps, discretisation_.model.parts());
}

void Sweep::run(Wavefront& wavefront, std::span<const Update> updates, const Neighbourhood& input,
                double time, const Outputs& outputs) {
  // The tail ahead of a front is full of denormal numbers, which are slow.
  [[maybe_unused]] const FlushToZero flush;
  if (outputs.advances)
    parameters_.set_weights((*outputs.advances)[0].weight, (*outputs.advances)[1].weight);
  parameters_.set_since_solve(time - time_of_solve_);
  constexpr Update none;
  if (updates.empty()) updates = {&none, 1};
  parameters_.set(updates.front());
  parameters_.set_times(time, time);
  if (const auto own = cut_terms_before_.find(&wavefront); own != cut_terms_before_.end()) {
    if (std::exchange(supplier_, own->second) != own->second) coefficients_.clear_supply();
    supplier_->run(input, parameters_.values(), outputs.budgets);
  }
  wavefront.set_parameters(0, parameters_);
  for (int step = 1; const Update& update : updates) {
    parameters_.set(update);
    parameters_.set_times(time, time + update.dt);
    wavefront.set_parameters(step++, parameters_);
    time += update.dt;
  }
  wavefront.run(input, outputs);
}

void Sweep::find_flux_rates(const Neighbourhood& input, double time, Totals& maxima) {
  if (!flux_rates_) {
    const Discretisation any{.model = {},
                             .advection = Advection::upwind1,
                             .diffusion = diffusion_,
                             .scales = std::vector(problem_.field_count(), 1.0)};
    rate_parameters_.set(any);
    Symbols symbols(problem_, coefficients_, any, rate_parameters_);
    flux_rates_ = compile_passes(symbols.graph, flux_rate_passes(symbols), shapes(), target_);
  }
  [[maybe_unused]] const FlushToZero flush;
  rate_parameters_.set_times(time, time);
  Wavefront& wavefront = wavefront_of({&*flux_rates_}, 1);
  for (const int step : {0, 1}) wavefront.set_parameters(step, rate_parameters_);
  wavefront.run(input, {.totals = &maxima});
}

void Sweep::add_equilibrium(double time, double weight, double* state) {
  const Update update{.dt = weight};
  const int parts = discretisation_.model.parts();
  Neighbourhood input;
  input.dof = parts * problem_.field_count();
  input.blocks[Neighbourhood::middle] = {.data = state, .box = tiling_.patch()};
  // In place, since a cell reads no other.
  run(wavefront_of({&passes_for(Purpose::equilibrium, update)}, parts), {&update, 1}, input, time,
      {.slope = state});
}

}  // namespace pide
