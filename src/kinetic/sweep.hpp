#pragma once

#include <vector>

#include "base/neighbourhood.hpp"
#include "kinetic/closure.hpp"
#include "kinetic/conductivity.hpp"
#include "kinetic/plan.hpp"

namespace pide {

/// Carries out plans on a patch, as a wavefront: each pass follows a few slabs behind the one
/// before, so a whole burst reads and writes main memory once. The margins are computed
/// redundantly.
class Sweep {
 public:
  /// For plans that read up to `halo` cells around the patch.
  Sweep(const Problem& problem, const Box& patch, int halo, Diffusion diffusion, Isa isa);

  [[nodiscard]] Strides strides() const {
    return {.tiling = &tiling_, .conductivity = conductivity_.stride()};
  }
  [[nodiscard]] Interval conductivity() const { return conductivity_.range(); }

  /// `next` and `slope` are interleaved arrays over the patch, distinct from the input; either may
  /// be null.
  void run(const Plan& plan, const Neighbourhood& input, double time, double* next, double* slope);

 private:
  struct Job {
    const Plan& plan;
    const Neighbourhood& input;
    double time;
    double* next;
    double* slope;
    const Box& tile;
  };

  [[nodiscard]] Box region(const PassScope& scope, const Box& tile) const;
  [[nodiscard]] int place_in_slab(const Job& job, const Index& cell) const {
    return tiling_.offset({cell[0] - job.tile.lo[0], cell[1] - job.tile.lo[1], 0});
  }
  void run_row(const Job& job, const Pass& pass, Index first, int end);
  double* row_outside_windows(const Job& job, int array, int component, const Index& first);
  [[nodiscard]] double* staged_row(const Job& job, int array, int component);
  void store_row(const Job& job, const Index& first, int n);
  void close(const Job& job, const PassScope& scope, const Box& region, int slab);
  void close_row(const Job& job, const PassScope& scope, Closure& closure, const Index& first,
                 int n);

  Box patch_;
  Tiling tiling_;
  RowKernels kernels_;
  Coordinates coordinates_;
  Evaluator terms_;
  Conductivity conductivity_;
  std::vector<Closure> closures_;
  std::vector<Window> windows_;
  std::vector<Box> regions_;
  std::vector<double*> bases_;
  std::vector<const double*> fields_;
  AlignedArray staged_;  ///< A row of each output component, before they are interleaved.
};

}  // namespace pide
