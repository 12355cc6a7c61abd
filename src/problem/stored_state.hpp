#pragma once

#include <span>

#include "problem/storage.hpp"

namespace pide {

/// M for interleaved states, which may have more values in a cell than its fields. An integrator
/// conserves only the variable that it advances, so that is M.
class StoredState {
 public:
  StoredState(const Problem& problem, const Box& patch);

  /// Also remembers the fields as the guess for recover(). The two may be one array.
  void store(std::span<const double> state, std::span<double> stored);
  /// The reverse.
  void recover(std::span<const double> stored, std::span<double> state);
  /// A copy of a state that has M in the places of its fields, with those, until the next call.
  [[nodiscard]] const double* recovered(std::span<const double> state);
  /// Mends a field after a step of Newton's method, where M' is 0 or infinite nearby. With w its
  /// `outflows` over σ, M + w u comes to what it is with the `linear` M.
  /// Returns whether each cell has such a u; one that lacks it stays.
  [[nodiscard]] bool correct_update(int field, std::span<const double> linear,
                                    std::span<const double> outflows, double sigma,
                                    std::span<double> state);

  [[nodiscard]] bool is_curved(int field) const { return is_curved_[field]; }

 private:
  void split(std::span<const double> state, AlignedArray& rows) const;
  void join(const AlignedArray& rows, std::span<double> state) const;

  Storage storage_;
  int count_;
  std::ptrdiff_t cells_;
  std::vector<bool> is_curved_;
  AlignedArray guess_;
  AlignedArray fields_;
  AlignedArray stored_;
  AlignedArray copy_;
  std::vector<double> weights_;
};

}  // namespace pide
