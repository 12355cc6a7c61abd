// A shape may fall into parts between which nothing passes. All functions are collective.
#pragma once

#include <functional>
#include <optional>

#include "control/ranks.hpp"
#include "geometry/cuts.hpp"

namespace pide {

/// In the order of a file, of all ranks' cells.
[[nodiscard]] std::optional<Index> first_cell(const Mesh& mesh, const Box& patch,
                                              const Reduce& reduce,
                                              const std::function<bool(const Index&)>& holds);

[[nodiscard]] Cuts::Parts parts_of(const Problem& problem, int field, const Exchange& exchange,
                                   const Reduce& reduce);

/// Refuses a part in which nothing sets the level of an
/// elliptic field, and one that cannot be steady since more enters it than leaves.
void review_sealed_parts(const Problem& problem, bool is_steady, const Exchange& exchange,
                         const Reduce& reduce);

}  // namespace pide
