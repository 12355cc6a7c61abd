#include "time/fused.hpp"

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
  std::size_t place = 0;
  while (vectors_.at(place) != nullptr && vectors_[place] != vector) ++place;
  vectors_[place] = vector;
  std::optional<Entries<double>>& own = entries_[place];
  return (own ? *own : own.emplace(vector)).data();
}

}  // namespace pide
