#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "io/output/layout.hpp"

namespace pide {

/// The rows of history.csv, in bounded memory: the first step, the latest, and every 2^k-th, with
/// the least k that fits. They depend only on the steps recorded, not on where a run paused.
class History {
 public:
  static constexpr std::size_t max_rows = 10000;

  explicit History(std::vector<std::string> fields);

  /// Allocates nothing. A step that is not beyond the latest is known already, and is ignored.
  void record(Moment moment, double dt, std::span<const double> min_max_mass_per_field);

  [[nodiscard]] std::string csv() const;

  /// The whole state, for a checkpoint.
  [[nodiscard]] std::vector<double> pack() const;
  void unpack(std::span<const double> packed);

 private:
  [[nodiscard]] std::int64_t step_of(std::size_t row) const;
  [[nodiscard]] bool stays(std::size_t row) const;
  void thin();

  std::vector<std::string> fields_;
  std::size_t columns_;
  std::vector<double> table_;
  std::size_t rows_ = 0;
  std::int64_t stride_ = 1;
};

}  // namespace pide
