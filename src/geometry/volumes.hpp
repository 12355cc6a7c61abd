#pragma once

#include <array>
#include <vector>

#include "problem/evaluator.hpp"

namespace pide {

/// The volumes that a patch's cells have for each field: within its shape, if there is one.
class Volumes {
 public:
  Volumes(const Problem& problem, const Box& patch);

  /// The volume fractions from a cell on; null if all are 1.
  [[nodiscard]] const double* fractions(int field, const Index& first) const;
  [[nodiscard]] double of(int field, const Index& cell) const {
    const double* fraction = fractions(field, cell);
    return mesh_.volume(cell) * (fraction != nullptr ? *fraction : 1);
  }
  /// Of a row of n values, which may be anything outside.
  [[nodiscard]] double integral(int field, const double* values, const Index& first, int n) const;
  /// What the cut cells lack of the sum of an array over the patch, in whole cells.
  [[nodiscard]] double lacking(int field, const double* values) const;

  /// Gives a value to the cells outside, in an array over the patch that has one in each `stride`.
  void blank(int field, double* values, std::size_t stride, double value) const;

  /// Calls visit(first, n) for rows of the cells that have a field, or with none, any field.
  template <class Visit>
  void for_each_run(std::optional<int> field, const Visit& visit) const {
    if (runs_.empty()) return patch_.for_each_run(max_row, visit);
    for (const auto& [first, n] : runs_[field ? *field + 1 : 0]) visit(first, n);
  }
  /// Calls visit(place, n) for rows of the whole cells of a shape, in an array over the patch.
  template <class Visit>
  void for_each_whole_run(int field, const Visit& visit) const {
    auto cut = cut_[field].begin();
    for_each_run(field, [&](const Index& first, int n) {
      for (std::ptrdiff_t from = patch_.offset(first), end = from + n; from < end;) {
        const std::ptrdiff_t to = cut != cut_[field].end() && cut->first < end ? cut++->first : end;
        if (to > from) visit(from, static_cast<int>(to - from));
        from = to + 1;
      }
    });
  }

 private:
  Mesh mesh_;
  Box patch_;
  std::shared_ptr<const Cuts> cuts_;
  std::vector<double> measures_;  ///< Along x, if that is uneven.
  std::vector<std::vector<std::pair<Index, int>>> runs_;
  std::vector<std::vector<std::pair<std::ptrdiff_t, double>>> cut_;  ///< Places and fractions.
};

}  // namespace pide
