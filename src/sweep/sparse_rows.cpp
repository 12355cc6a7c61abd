#include "sweep/sparse_rows.hpp"

#include <algorithm>

namespace pide {

void SparseRows::include(Row& row, int source, double weight) {
  const auto known = std::ranges::find(row, source, &Entry::source);
  (known != row.end() ? *known : row.emplace_back(Entry{source, 0})).weight += weight;
}

void SparseRows::add(std::ptrdiff_t target, const Row& row) {
  if (row.size() >= groups_.size()) groups_.resize(row.size() + 1);
  Group& group = groups_[row.size()];
  group.targets.push_back(target);
  for (const auto& [source, weight] : row) {
    group.sources.push_back(source);
    group.weights.push_back(weight);
  }
}

void SparseRows::apply(const double* sources, double* targets) const {
  for (std::size_t length = 0; length < groups_.size(); ++length) {
    const int* source = groups_[length].sources.data();
    const double* weight = groups_[length].weights.data();
    for (const std::ptrdiff_t target : groups_[length].targets) {
      double sum = 0;
      for (std::size_t k = 0; k < length; ++k) sum += *weight++ * sources[*source++];
      targets[target] = sum;
    }
  }
}

}  // namespace pide
