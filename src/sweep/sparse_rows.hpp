#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace pide {

/// Sets some entries of an array to linear combinations of those of another. Rows of one length are
/// kept together, so that no branch is hard to predict.
class SparseRows {
 public:
  struct Entry {
    int source;
    double weight;
  };
  using Row = std::vector<Entry>;

  /// Adds to an entry of the same source, if the row has one.
  static void include(Row& row, int source, double weight);

  /// Its terms are summed in their order.
  void add(std::ptrdiff_t target, const Row& row);
  void apply(const double* sources, double* targets) const;

 private:
  struct Group {
    std::vector<std::ptrdiff_t> targets;
    std::vector<int> sources;
    std::vector<double> weights;

    template <class Length>
    void apply(Length length, const double* from, double* to) const;
  };

  std::vector<Group> groups_;  ///< By length.
};

}  // namespace pide
