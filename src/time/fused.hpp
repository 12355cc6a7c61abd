// An operator may form the next stages while it finds a slope, and so spare the passes over memory
// that Vec operations would take.
#pragma once

#include <petscts.h>

#include <array>
#include <functional>
#include <optional>
#include <span>

#include "base/row_kernels.hpp"
#include "time/combine.hpp"

namespace pide {

/// result = start + weight · slope + others. The result may be the start, but is not the stage.
struct Combination {
  Vec result;
  Vec start;
  double weight;
  std::array<Increment, 2> others{};
};

/// Finds the slope at a stage, and forms the combinations in turn. They may start from `damped`,
/// which takes the state after the burst unless it is null.
using FusedStage =
    std::function<void(double time, Vec stage, Vec damped, std::span<const Combination>)>;

/// Up to three combinations, on this rank's entries of their Vecs, for a slope that comes in
/// pieces.
class RowCombinations {
 public:
  RowCombinations(Vec stage, std::span<const Combination> combinations, const RowKernels& kernels);

  [[nodiscard]] const double* stage() const { return stage_; }
  /// Each Vec is opened once, however often it occurs.
  [[nodiscard]] double* entries(Vec vector);
  /// Those that form() touches, but for the stage.
  [[nodiscard]] std::span<const double* const> arrays() const {
    return std::span(arrays_).first(opened_).subspan(1);
  }
  /// The same as two Advances, if that is possible.
  [[nodiscard]] std::optional<std::array<Advance, 2>> as_advances() const;
  /// Forms the n entries from an offset on.
  void form(std::ptrdiff_t offset, const double* slope, int n) const {
    for (const Sum& sum : std::span(sums_).first(count_)) {
      std::array<WeightedRow, 3> terms = sum.terms;
      for (int i = 0; i < sum.count; ++i)
        terms[i].values = terms[i].values != nullptr ? terms[i].values + offset : slope;
      kernels_.combine(sum.result + offset, sum.start + offset, terms.data(), sum.count, n);
    }
  }

 private:
  struct Sum {
    double* result = nullptr;
    const double* start = nullptr;
    std::array<WeightedRow, 3> terms{};  ///< Null values stand for the slope.
    int count = 0;
  };

  static constexpr int max_vectors = 8;
  const RowKernels& kernels_;
  std::array<Vec, max_vectors> vectors_{};
  std::array<std::optional<Entries<double>>, max_vectors> entries_;
  std::array<const double*, max_vectors> arrays_{};
  std::size_t opened_ = 0;
  const double* stage_;
  std::array<Sum, 3> sums_;
  std::size_t count_ = 0;
};

/// For a TS of type projective.
void set_fused_stage(TS ts, FusedStage stage);
/// Whether its next steps, which must have such stages and no bursts, are those of
/// base/seven_stages.hpp.
void set_seven_stages(TS ts, bool has_seven);

}  // namespace pide
