#pragma once

#include <compare>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "formula/op.hpp"
#include "formula/row_function.hpp"

namespace pide::formula {

/// A node of a Graph, and of its copies. Operands have smaller ids than their users.
struct Expr {
  int id = -1;
  auto operator<=>(const Expr&) const = default;
};

struct Node {
  enum class Kind { constant, variable, operation, call };

  Kind kind = Kind::constant;
  double value = 0;                             ///< of a constant
  int slot = 0;                                 ///< of a variable
  Op op = Op::copy;                             ///< of an operation
  std::shared_ptr<const RowFunction> function;  ///< of a call
  std::vector<Expr> operands;
};

/// Expressions, simplified as they are built. Equal sub-expressions are one node.
class Graph {
 public:
  Expr constant(double value);
  Expr variable(int slot);
  Expr apply(Op op, Expr a);
  Expr apply(Op op, Expr a, Expr b);
  Expr apply(Op op, Expr a, Expr b, Expr c);
  Expr apply(Op op, std::span<const Expr> operands);
  /// A call is never folded, even if its arguments are constant.
  Expr call(std::shared_ptr<const RowFunction> function, std::span<const Expr> arguments);

  /// Replaces every use of a variable, once: the replacement may contain that variable.
  Expr substitute(Expr expr, int slot, Expr replacement);

  [[nodiscard]] bool depends_on(Expr expr, int slot) const;
  /// Whether `expr` has the form a + b·v, where v are the given variables and a, b are free of
  /// them.
  [[nodiscard]] bool is_affine(Expr expr, int first_slot, int slot_count) const;
  [[nodiscard]] std::optional<double> constant_value(Expr expr) const;

  [[nodiscard]] int size() const { return static_cast<int>(nodes_.size()); }
  [[nodiscard]] const Node& operator[](Expr expr) const { return nodes_.at(expr.id); }
  /// The roots and all that they need, operands first.
  [[nodiscard]] std::vector<Expr> reachable(std::span<const Expr> roots) const;

 private:
  Expr intern(Node node);
  std::optional<Expr> fold(Op op, std::span<const Expr> operands);
  std::optional<Expr> simplify(Op op, std::span<const Expr> operands);
  std::optional<Expr> expand_power(Expr base, double exponent);

  std::vector<Node> nodes_;
  std::map<std::vector<std::uint64_t>, Expr> known_;
};

}  // namespace pide::formula
