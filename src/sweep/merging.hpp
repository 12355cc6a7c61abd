// A small cell follows its host's slope, which near a dry state or a strong shock could leave it a
// momentum and no depth. So where the depths around a host differ much, it and its small cells move
// as one cell, which the faces' limiter keeps admissible. They always do so for a sediment that
// packs against the edge, or a full small cell would go on rising with its host.
#pragma once

#include <functional>
#include <map>
#include <vector>

#include "base/neighbourhood.hpp"
#include "geometry/shape.hpp"

namespace pide {

class Merging {
 public:
  /// A host that has small cells, for one of the fields that are coupled to those.
  struct Group {
    Index host;
    int field;
    Functional members;  ///< With their shares of the volume.
  };
  /// The slope or the value of a field in a cell of the patch.
  using Entry = std::function<double&(const Index& cell, int field)>;

  explicit Merging(const Problem& problem);

  /// Those that reach into the patch.
  [[nodiscard]] const std::vector<Group>& groups() const { return groups_; }
  /// Given the mean slope of each group. Differences within one decay at a `rate`.
  void join_slopes(const Neighbourhood& fields, std::span<const double> means, double rate,
                   const Entry& slope) const;
  /// For initial data, which may jump within a group.
  void join_values(const Neighbourhood& fields, const Entry& value) const;

 private:
  /// Calls visit(group, degree, mean value) for those that merge.
  template <class Visit>
  void for_each_merged(const Neighbourhood& fields, const Visit& visit) const;
  /// What a cell is to have, over the mean of its group.
  [[nodiscard]] double portion(const Neighbourhood& fields, const Functional& members,
                               const Index& own) const;

  Box patch_;
  std::vector<int> fields_;
  std::vector<int> positive_;  ///< Those of them that are no momenta, if one is a depth.
  std::vector<Group> groups_;
  std::vector<std::vector<Index>> around_;  ///< Of each host.
  std::map<Index, double> heights_;         ///< Of a bed, under the groups,
  int depth_ = 0;                           ///< and the field on it.
};

}  // namespace pide
