#include "time/fused.hpp"

#include <algorithm>

namespace pide {

RowCombinations::RowCombinations(Vec stage, std::span<const Combination> combinations,
                                 const RowKernels& kernels)
    : kernels_(kernels), stage_(entries(stage)) {
  for (const auto& [result, start, weight, others] : combinations) {
    Sum& sum = sums_.at(count_++);
    sum.result = entries(result);
    sum.start = entries(start);
    if (weight != 0) sum.terms[sum.count++] = {weight, nullptr};
    for (const Increment& other : others) {
      if (other.vector != nullptr) sum.terms[sum.count++] = {other.weight, entries(other.vector)};
    }
    sum.count = std::max(sum.count, 1);
  }
}

// A single one is done twice, which is harmless unless it is in place.
std::optional<std::array<Advance, 2>> RowCombinations::as_advances() const {
  if (count_ == 0 || count_ > 2 || (count_ == 1 && sums_[0].result == sums_[0].start)) return {};
  std::array<Advance, 2> advances;
  for (std::size_t i = 0; i < advances.size(); ++i) {
    const auto& [result, start, terms, count] = sums_[std::min(i, count_ - 1)];
    if (count > 1 || terms[0].values != nullptr) return {};
    advances[i] = {result, start, terms[0].weight};
  }
  return advances;
}

double* RowCombinations::entries(Vec vector) {
  const std::size_t place = std::ranges::find(std::span(vectors_).first(opened_), vector) -
                            std::span(vectors_).first(opened_).begin();
  std::optional<Entries<double>>& own = entries_.at(place);
  if (own) return own->data();
  vectors_[opened_++] = vector;
  double* data = own.emplace(vector).data();
  arrays_[place] = data;
  return data;
}

}  // namespace pide
