#pragma once

#include <map>
#include <span>
#include <tuple>
#include <vector>

#include "sweep/cut_terms.hpp"
#include "sweep/wavefront.hpp"

namespace pide {

/// The scheme on a patch. It generates kernels the first time that they are needed, and keeps them.
/// States and slopes are interleaved arrays over the patch.
class Sweep {
 public:
  /// For wavefronts that read up to `halo` cells around the patch.
  Sweep(const Problem& problem, const Box& patch, int halo, Diffusion diffusion,
        codegen::Target target, bool is_local = false);

  [[nodiscard]] const Coefficients& coefficients() const { return coefficients_; }
  [[nodiscard]] Coefficients& coefficients() { return coefficients_; }
  [[nodiscard]] const Discretisation& discretisation() const { return discretisation_; }
  void set(const Discretisation& discretisation);

  /// That which takes the updates in turn, and gives the slope of the last; with none, that of the
  /// limit scheme. It serves all parameters of the present kinds.
  [[nodiscard]] Wavefront& wavefront_for(std::span<const Update> updates, Terms terms = Terms::all);
  /// For Terms::held.
  void set_time_of_solve(double time) { time_of_solve_ = time; }
  /// Allocates nothing after its first run.
  void run(Wavefront& wavefront, std::span<const Update> updates, const Neighbourhood& input,
           double time, const Outputs& outputs);

  /// Adds `weight` times the Maxwellian of its own u to the other parts of a state.
  void add_equilibrium(double time, double weight, double* state);

  /// Those of kinetic/flux_rates.hpp. They need no discretisation.
  void find_flux_rates(const Neighbourhood& input, double time, Totals& maxima);

 private:
  enum class Purpose { limit, update, equilibrium };
  using Form = std::tuple<Purpose, Terms, Advection, std::vector<Parameters::Kind>>;

  [[nodiscard]] std::vector<codegen::ArrayShape> shapes() const;
  CompiledPasses& passes_for(Purpose purpose, const Update& update, Terms terms = Terms::all);
  CutTerms& cut_terms();
  Wavefront& wavefront_of(const std::vector<CompiledPasses*>& steps, int parts);

  const Problem& problem_;
  Tiling tiling_;
  Coefficients coefficients_;
  BudgetSum budget_sum_;
  Diffusion diffusion_;
  codegen::Target target_;
  Discretisation discretisation_;
  Parameters parameters_;
  double time_of_solve_ = 0;
  std::optional<CompiledPasses> flux_rates_;
  Parameters rate_parameters_;
  std::map<Form, CompiledPasses> passes_;
  std::map<std::vector<CompiledPasses*>, Wavefront> wavefronts_;
  std::map<Form, CutTerms> cut_terms_;
  std::map<const Wavefront*, CutTerms*> cut_terms_before_;
  CutTerms* supplier_ = nullptr;  ///< Those that have last set the supply.
};

}  // namespace pide
