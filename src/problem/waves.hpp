// Which fields a term couples, and the speeds of their waves as formulas.
#pragma once

#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "problem/point.hpp"

namespace pide {

/// Some fields, in order.
using Block = std::vector<int>;

/// The fields that any of the terms link, in either direction. Each field is in one block.
[[nodiscard]] std::vector<Block> coupled_blocks(const Problem& problem,
                                                std::span<const Formulas> terms);

[[nodiscard]] const Block& block_of(std::span<const Block> blocks, int field);

/// The diagonal blocks of a term's Jacobian in block triangular form, which have its eigenvalues.
[[nodiscard]] std::vector<Block> irreducible_blocks(const Problem& problem, const Formulas& term);

/// Those of them that lie within a coupled block.
[[nodiscard]] std::vector<Block> irreducible_blocks(const Problem& problem, const Formulas& term,
                                                    const Block& within);

/// An entry of a Jacobian.
using Slope = std::function<Value(int row, int column)>;
/// That of a term at a point.
[[nodiscard]] Slope slopes_at(const Point& point, const Formulas& term);

/// Real eigenvalues of a block of n fields lie within mean ± √((n − 1) variance), and for n = 2 at
/// its ends (Wolkowicz and Styan). With a variance below 0, some are complex.
struct Spread {
  Spread(const Block& block, const Slope& slope);

  Value mean;
  Value variance;
  Value reach;
};

/// Bounds on the eigenvalues of some irreducible blocks.
struct Speeds {
  Speeds(const Value& speed = 0) : slowest(speed), fastest(speed) {}
  Speeds(std::span<const Block> blocks, const Slope& slope);

  void include(const Speeds& other);
  [[nodiscard]] Value magnitude() const;

  Value slowest;
  Value fastest;
  /// The least variance of a block of several fields: a depth, or a pressure over a density.
  std::optional<Value> variance;

 private:
  bool is_single_ = true;
};

}  // namespace pide
