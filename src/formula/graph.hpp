#pragma once

#include <compare>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "base/box.hpp"
#include "formula/op.hpp"

namespace pide::formula {

class Function;

/// A node of a Graph, and of its copies. Operands have smaller ids than their users.
struct Expr {
  int id = -1;
  auto operator<=>(const Expr&) const = default;
};

/// An element of an array over the grid, as seen from the cell that is being computed.
struct Access {
  int array = 0;
  int component = 0;
  Index shift{0, 0, 0};

  auto operator<=>(const Access&) const = default;
};

struct Node {
  enum class Kind { constant, variable, read, operation, call };

  Kind kind = Kind::constant;
  double value = 0;                          ///< of a constant
  bool is_coefficient = false;               ///< of a constant
  int slot = 0;                              ///< of a variable
  Access access;                             ///< of a read
  Op op = Op::copy;                          ///< of an operation
  std::shared_ptr<const Function> function;  ///< of a call
  std::vector<Expr> operands;

  [[nodiscard]] bool is_variable(int of_slot) const {
    return kind == Kind::variable && slot == of_slot;
  }
};

/// Expressions, simplified as they are built. Equal sub-expressions are one node.
class Graph {
 public:
  Expr constant(double value);
  /// A constant that another run may change. Unless it is 0 or ±1, it stays apart from plain ones
  /// of its value and nothing is simplified for it, so that all values give expressions of one
  /// form.
  Expr coefficient(double value);
  Expr variable(int slot);
  Expr read(const Access& access);
  Expr apply(Op op, Expr a);
  Expr apply(Op op, Expr a, Expr b);
  Expr apply(Op op, Expr a, Expr b, Expr c);
  Expr apply(Op op, std::span<const Expr> operands);
  /// A call is never folded, even if its arguments are constant.
  Expr call(std::shared_ptr<const Function> function, std::span<const Expr> arguments);

  /// Gives a node's replacement, or nothing to rebuild it from its operands.
  using Rule = std::function<std::optional<Expr>(Expr)>;
  /// Copies expressions from `source`, which may be this graph, by a rule from the top down.
  std::vector<Expr> rewrite(const Graph& source, std::span<const Expr> roots, const Rule& rule);
  /// A node like `node`, with other operands.
  Expr rebuild(const Node& node, std::span<const Expr> operands);

  /// The same expression, some cells along an axis.
  Expr shifted(Expr expr, int axis, int cells);
  /// Replaces every use of a variable, once: the replacement may contain that variable.
  Expr substitute(Expr expr, int slot, Expr replacement);

  [[nodiscard]] bool depends_on(Expr expr, int slot) const;
  /// Whether `expr` has the form a + b·v, where v are the given variables and a, b are free of
  /// them.
  [[nodiscard]] bool is_affine(Expr expr, int first_slot, int slot_count) const;
  [[nodiscard]] std::optional<double> constant_value(Expr expr) const;
  /// The same, but nothing for a coefficient.
  [[nodiscard]] std::optional<double> plain_value(Expr expr) const;

  [[nodiscard]] int size() const { return static_cast<int>(nodes_.size()); }
  [[nodiscard]] const Node& operator[](Expr expr) const { return nodes_.at(expr.id); }
  /// The roots and all that they need, operands first.
  [[nodiscard]] std::vector<Expr> reachable(std::span<const Expr> roots) const;

 private:
  /// An entry of the open hash table. With the hash at hand, a search seldom looks at a node.
  struct Entry {
    int id = -1;
    std::uint32_t hash = 0;
  };

  /// The node that is `like` one, with these operands.
  Expr intern(const Node& like, std::span<const Expr> operands = {});
  Expr constant(double value, bool is_coefficient);
  std::optional<Expr> fold(Op op, std::span<const Expr> operands);
  std::optional<Expr> simplify(Op op, std::span<const Expr> operands);
  std::optional<Expr> expand_power(Expr base, double exponent);

  std::vector<Node> nodes_;
  std::vector<Entry> table_;
};

}  // namespace pide::formula
