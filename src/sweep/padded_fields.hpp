#pragma once

#include "base/neighbourhood.hpp"
#include "base/row_kernels.hpp"
#include "problem/evaluator.hpp"

namespace pide {

/// The fields of a patch and of the cells around it, as one array each. Cells beyond a side are 0.
class PaddedFields {
 public:
  PaddedFields(const Problem& problem, const Box& patch, int reach)
      : box_(problem.mesh.padded(patch, reach)),
        values_(problem.field_count() * box_.size() + line_doubles) {}

  /// Its components become the fields from `first_field` on.
  void load(const Neighbourhood& from, int first_field = 0) {
    for (const auto& [data, box] : from.blocks) {
      if (data == nullptr) continue;
      const Box cells = intersection(box, box_);
      const double* start = data;
      const Box& layout = box;
      cells.for_each_row([&](const Index& first) {
        best_row_kernels().deinterleave(
            start + from.dof * layout.offset(first), from.dof,
            {&field(first_field)[box_.offset(first)], from.dof, box_.size()}, cells.extent(0));
      });
    }
  }

  [[nodiscard]] FieldValues values() const { return {values_.data(), box_}; }
  [[nodiscard]] std::span<double> field(int index) {
    return std::span(values_).subspan(index * box_.size(), box_.size());
  }

 private:
  Box box_;
  AlignedArray values_;
};

}  // namespace pide
