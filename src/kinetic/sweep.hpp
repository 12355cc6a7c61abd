#pragma once

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "base/neighbourhood.hpp"
#include "base/row_kernels.hpp"
#include "kinetic/schedule.hpp"

namespace pide {

/// The scheme on a patch, as a wavefront: a whole burst reads and writes main memory once.
/// States and slopes are interleaved arrays over the patch.
class Sweep {
 public:
  /// Tasks with their windows. One serves all parameters of the kinds that it was made for.
  struct Schedule;
  /// Takes the n values that belong at an offset in an array.
  using Sink = std::function<void(std::ptrdiff_t offset, const double* values, int n)>;
  /// Each may be absent, and none is the input.
  struct Outputs {
    double* next = nullptr;
    double* slope = nullptr;
    const Sink* slope_sink = nullptr;
    std::span<const double* const> sink_arrays{};  ///< Those that the sink touches at its offsets.
    /// If the sink does just these, a kernel may do them in its place for some of the cells.
    std::optional<std::array<Advance, 2>> advances{};
  };

  /// For schedules that read up to `halo` cells around the patch.
  Sweep(const Problem& problem, const Box& patch, int halo, Diffusion diffusion,
        codegen::Target target);
  Sweep(const Sweep&) = delete;
  Sweep& operator=(const Sweep&) = delete;
  ~Sweep();

  [[nodiscard]] Interval conductivity() const { return coefficients_.conductivity_range(); }
  [[nodiscard]] const Discretisation& discretisation() const { return discretisation_; }
  void set(const Discretisation& discretisation);

  /// That which takes the updates in turn, and gives the slope of the last; with none, that of the
  /// limit scheme. Kernels are generated the first time that they are needed.
  [[nodiscard]] Schedule& schedule_for(std::span<const Update> updates);
  /// Allocates nothing after its first run.
  void run(Schedule& schedule, std::span<const Update> updates, const Neighbourhood& input,
           double time, const Outputs& outputs);

  /// Adds `weight` times the Maxwellian of its own u to the other parts of a state.
  void add_equilibrium(double time, double weight, double* state);

 private:
  using Writer = std::vector<Pass> (*)(Symbols&);
  struct Job;

  CompiledPasses& passes_for(Writer writer, const Update& update);
  Schedule& chain(const std::vector<CompiledPasses*>& steps, int dof);
  void run_tile(const Job& job);
  void list_wanted_rows(const Job& job, int turn);
  void load_slabs(const Job& job, int first, int end);
  void run_slabs(const Job& job, int task, int first, int end);
  void store_slabs(const Job& job, int first, int end);

  const Problem& problem_;
  Box patch_;
  Tiling tiling_;
  Coefficients coefficients_;
  codegen::Target target_;
  RowKernels kernels_;
  Discretisation discretisation_;
  Parameters parameters_;
  std::map<std::pair<std::intptr_t, std::vector<int>>, CompiledPasses> passes_;
  std::map<std::vector<CompiledPasses*>, std::unique_ptr<Schedule>> schedules_;
  std::array<double*, 4> advanced_{};  ///< The arrays of the Advances.
  AlignedArray interleaved_row_;
  std::vector<std::uintptr_t> wanted_;  ///< Rows for the kernels to prefetch.
};

}  // namespace pide
