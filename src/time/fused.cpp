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
