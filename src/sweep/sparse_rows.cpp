#include "sweep/sparse_rows.hpp"

#include <algorithm>
#include <utility>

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

template <class Length>
void SparseRows::Group::apply(Length length, const double* from, double* to) const {
  const int* source = sources.data();
  const double* weight = weights.data();
  for (const std::ptrdiff_t target : targets) {
    double sum = 0;
    for (std::size_t k = 0; k < length; ++k) sum += *weight++ * from[*source++];
    to[target] = sum;
  }
}

// Most rows are short, and their loops are unrolled.
void SparseRows::apply(const double* sources, double* targets) const {
  constexpr std::size_t unrolled = 9;
  [&]<std::size_t... length>(std::index_sequence<length...>) {
    ((length < groups_.size()
          ? groups_[length].apply(std::integral_constant<std::size_t, length>(), sources, targets)
          : void()),
     ...);
  }(std::make_index_sequence<unrolled>());
  for (std::size_t length = unrolled; length < groups_.size(); ++length)
    groups_[length].apply(length, sources, targets);
}

}  // namespace pide
