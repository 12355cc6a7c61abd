#pragma once

#include <vector>

#include "problem/evaluator.hpp"

namespace pide {

/// M(u, x) on a box of cells, and its inverse. Arrays have one field after the other. Without a
/// storage term, M is u.
class Storage {
 public:
  Storage(const Problem& problem, const Box& box);

  /// Of n cells from `first` on. The values last until the next call.
  [[nodiscard]] const double* row(int field, FieldRows fields, const Index& first, int n);
  /// An elliptic field stands for itself here, and in invert().
  void evaluate(const double* fields, double* stored);
  /// Changes a field from a first guess until it stores `stored`; to NaN where nothing does.
  /// With `weights` w ≥ 0, it is M + w u that must come to `stored`.
  void invert(int field, const double* stored, double* fields, const double* weights = nullptr);

 private:
  [[nodiscard]] bool is_plain(int field) const { return is_plain_.empty() || is_plain_[field]; }
  void invert_affine_row(int field, const double* stored, const double* weights, double* u,
                         const Index& first, int n);
  void invert_row(int field, const double* stored, const double* weights, double* u,
                  const Index& first, int n);

  const Problem& problem_;
  Box box_;
  Coordinates coordinates_;
  std::vector<bool> is_plain_;
  std::vector<bool> is_affine_;
  std::vector<Evaluator> values_;
  std::vector<Evaluator> with_slopes_;
  std::vector<const double*> rows_;
  std::vector<Interval> brackets_;
};

}  // namespace pide
