#include "kinetic/plan.hpp"

#include <algorithm>

namespace pide {

void Pass::assign(const Row& result, const Sum& sum) {
  RowOperation& operation = begin(RowOperation::Kind::sum, result);
  // The differences are small, so they come first: a state that they add to is rounded once.
  for (const auto& [weight, plus, minus] : sum.terms) {
    if (!minus) continue;
    terms_.push_back({weight, address(plus), address(*minus)});
    ++operation.differences;
  }
  for (const auto& [weight, plus, minus] : sum.terms) {
    if (minus) continue;
    terms_.push_back({weight, address(plus), {}});
    ++operation.singles;
  }
}

void Pass::multiply(const Row& result, const Row& a, const Row& b) {
  begin(RowOperation::Kind::product, result);
  terms_.push_back({1, address(a), address(b)});
}

void Pass::reconstruct(const Row& result, RowOperation::Kind kind, std::span<const Row> rows,
                       double scale) {
  begin(kind, result);
  for (const Row& row : rows) terms_.push_back({1 / (scale * scale), address(row), {}});
}

RowOperation& Pass::begin(RowOperation::Kind kind, const Row& result) {
  return operations_.emplace_back(RowOperation{.kind = kind,
                                               .result = address(result),
                                               .padded = result.array >= 0,
                                               .first_term = static_cast<int>(terms_.size())});
}

RowAddress Pass::address(const Row& row) {
  const Tiling& tiling = *strides_.tiling;
  Slot slot{.array = row.array, .which = row.component};
  int offset = 0;
  if (row.array >= 0) {
    slot.which = row.shift[tiling.march()];
    offset = row.component * tiling.component_stride() + tiling.offset(row.shift);
  } else if (row.array == Row::conductivity) {
    slot.which = 0;
    offset = row.component * strides_.conductivity;
  }
  needs_terms_ = needs_terms_ || row.array == Row::terms;
  const auto index = std::ranges::find(slots_, slot) - slots_.begin();
  if (index == std::ssize(slots_)) slots_.push_back(slot);
  return {.slot = static_cast<int>(index), .offset = offset};
}

}  // namespace pide
