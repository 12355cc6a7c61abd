#include "formula/graph.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <stdexcept>
#include <utility>

#include "formula/kernels.hpp"

namespace pide::formula {
namespace {

auto key_of(const Node& node) {
  const auto& [array, component, shift] = node.access;
  return std::tuple{node.kind,
                    std::bit_cast<std::uint64_t>(node.value),
                    node.slot,
                    node.op,
                    std::bit_cast<std::uintptr_t>(node.function.get()),
                    node.is_coefficient,
                    array,
                    component,
                    shift[0],
                    shift[1],
                    shift[2]};
}

std::uint32_t hash_of(const Node& node, std::span<const Expr> operands) {
  std::uint64_t hash = 0;
  const auto mix = [&](auto part) {
    hash = (hash ^ (hash >> 29U) ^ static_cast<std::uint64_t>(part)) * 0x9e3779b97f4a7c15;
  };
  std::apply([&](auto... parts) { (mix(parts), ...); }, key_of(node));
  for (const Expr operand : operands) mix(operand.id);
  return hash >> 32U;
}

// Up to here a power costs at most nine products, and loses about as many ulps as its exponent.
constexpr double max_expanded_exponent = 32;

Node make_node(Node::Kind kind) {
  Node node;
  node.kind = kind;
  return node;
}

bool has_exact_reciprocal(double value) {
  int exponent = 0;
  return std::abs(std::frexp(value, &exponent)) == 0.5 && std::isnormal(1 / value);
}

// The degree of a node as a polynomial in some variables, with 2 for anything that is not affine.
int degree_of(const Node& node, const std::vector<int>& degrees) {
  const auto operand = [&](int k) { return degrees[node.operands[k].id]; };
  int highest = 0;
  for (const Expr expr : node.operands) highest = std::max(highest, degrees[expr.id]);
  if (highest == 0) return 0;
  if (node.kind == Node::Kind::call) return 2;
  switch (node.op) {
    case Op::argument:
    case Op::as_written:
    case Op::negate:
    case Op::add:
    case Op::subtract: return highest;
    case Op::multiply: return std::min(operand(0) + operand(1), 2);
    case Op::divide: return operand(1) == 0 ? highest : 2;
    case Op::guard:
    case Op::select: return operand(0) == 0 ? highest : 2;
    default: return 2;
  }
}

}  // namespace

Expr Graph::constant(double value) { return constant(value, false); }

Expr Graph::coefficient(double value) {
  return constant(value, value != 0 && std::abs(value) != 1);
}

Expr Graph::constant(double value, bool is_coefficient) {
  Node node = make_node(Node::Kind::constant);
  node.value = value;
  node.is_coefficient = is_coefficient;
  return intern(node);
}

Expr Graph::variable(int slot) {
  Node node = make_node(Node::Kind::variable);
  node.slot = slot;
  return intern(node);
}

Expr Graph::read(const Access& access) {
  Node node = make_node(Node::Kind::read);
  node.access = access;
  return intern(node);
}

Expr Graph::apply(Op op, Expr a) { return apply(op, std::array{a}); }
Expr Graph::apply(Op op, Expr a, Expr b) { return apply(op, std::array{a, b}); }
Expr Graph::apply(Op op, Expr a, Expr b, Expr c) { return apply(op, std::array{a, b, c}); }

Expr Graph::apply(Op op, std::span<const Expr> operands) {
  if (std::ssize(operands) != operand_count(op)) {
    throw std::logic_error("an operation was given the wrong number of operands");
  }
  // In this order, a constant rounds as a variable of the same value would.
  if (const auto simpler = simplify(op, operands)) return *simpler;
  if (const auto folded = fold(op, operands)) return *folded;
  Node node = make_node(Node::Kind::operation);
  node.op = op;
  // A constant's id depends on where its value first occurred, which must not decide the order.
  const auto rank = [&](Expr operand) { return constant_value(operand) ? -1 : operand.id; };
  if ((op == Op::add || op == Op::multiply) && rank(operands[1]) < rank(operands[0]))
    return intern(node, std::array{operands[1], operands[0]});
  return intern(node, operands);
}

Expr Graph::call(std::shared_ptr<const Function> function, std::span<const Expr> arguments) {
  Node node = make_node(Node::Kind::call);
  node.function = std::move(function);
  return intern(node, arguments);
}

Expr Graph::intern(const Node& like, std::span<const Expr> operands) {
  const auto entry_for = [&](std::uint32_t hash, const auto& is_wanted) -> Entry& {
    std::size_t place = hash & (table_.size() - 1);
    while (table_[place].id >= 0 && !(table_[place].hash == hash && is_wanted(table_[place].id)))
      place = (place + 1) & (table_.size() - 1);
    return table_[place];
  };
  if (table_.size() < 2 * nodes_.size() + 2) {
    const std::size_t wider = std::max<std::size_t>(4 * table_.size(), 64);
    for (const Entry& old : std::exchange(table_, std::vector<Entry>(wider))) {
      if (old.id >= 0) entry_for(old.hash, [](int /*id*/) { return false; }) = old;
    }
  }
  const std::uint32_t hash = hash_of(like, operands);
  Entry& entry = entry_for(hash, [&](int id) {
    return std::ranges::equal(nodes_[id].operands, operands) && key_of(nodes_[id]) == key_of(like);
  });
  if (entry.id < 0) {
    entry = {size(), hash};
    Node node = like;
    node.operands.assign(operands.begin(), operands.end());
    nodes_.push_back(std::move(node));
  }
  return {entry.id};
}

std::optional<Expr> Graph::fold(Op op, std::span<const Expr> operands) {
  std::array<double, 3> values{};
  for (std::size_t k = 0; k < operands.size(); ++k) {
    const auto value = constant_value(operands[k]);
    if (!value) return std::nullopt;
    values[k] = *value;
  }
  const auto& [a, b, c] = values;
  double result = 0;
  kernel_for<Isa::baseline>(op, 0)(&a, &b, &c, &result, 1);
  const auto is_coefficient = [&](Expr operand) { return (*this)[operand].is_coefficient; };
  return constant(result, result != 0 && std::ranges::any_of(operands, is_coefficient));
}

std::optional<Expr> Graph::simplify(Op op, std::span<const Expr> operands) {
  const Expr a = operands.front();
  const Expr b = operands.back();
  const auto left = plain_value(a);
  const auto right = plain_value(b);
  switch (op) {
    case Op::copy: return a;
    case Op::argument:
    case Op::as_written:
      if ((*this)[a].operands.empty()) return a;
      break;
    case Op::add:
      if (left == 0.0) return b;
      [[fallthrough]];
    case Op::subtract:
      if (right == 0.0) return a;
      break;
    case Op::multiply:
      if (left == 0.0 || right == 0.0) return constant(0);
      if (left == 1.0) return b;
      if (right == 1.0) return a;
      break;
    case Op::divide:
      if (right && has_exact_reciprocal(*right)) {
        return apply(Op::multiply, a, constant(1 / *right));
      }
      break;
    case Op::power:
      if (right) return expand_power(a, *right);
      break;
    case Op::guard:
    case Op::select:
      if (left) return operands[*left != 0 ? 1 : 2];
      if (operands[1] == b) return b;
      break;
    default: break;
  }
  return std::nullopt;
}

// x^n and x^(n + 1/2) by repeated squaring.
std::optional<Expr> Graph::expand_power(Expr base, double exponent) {
  const double magnitude = std::abs(exponent);
  if (magnitude > max_expanded_exponent || 2 * magnitude != std::floor(2 * magnitude)) {
    return std::nullopt;
  }
  Expr product = magnitude == std::floor(magnitude) ? constant(1) : apply(Op::sqrt, base);
  for (auto n = static_cast<unsigned>(magnitude); n > 0; n /= 2) {
    if (n % 2 == 1) product = apply(Op::multiply, product, base);
    if (n > 1) base = apply(Op::multiply, base, base);
  }
  return exponent < 0 ? apply(Op::divide, constant(1), product) : product;
}

Expr Graph::rebuild(const Node& node, std::span<const Expr> operands) {
  return node.kind == Node::Kind::operation ? apply(node.op, operands) : intern(node, operands);
}

// Depth first, with a stack of its own: a long sum is as deep as it is long.
std::vector<Expr> Graph::rewrite(const Graph& source, std::span<const Expr> roots,
                                 const Rule& rule) {
  std::vector<Expr> images(roots.empty() ? 0 : std::ranges::max(roots).id + 1);
  std::vector<Expr> found;
  const auto images_of = [&](std::span<const Expr> olds) -> const std::vector<Expr>& {
    found.clear();
    for (const Expr old : olds) found.push_back(images[old.id]);
    return found;
  };
  struct Visit {
    Expr expr;
    bool operands_are_done;
  };
  std::vector<Visit> stack;
  const auto push = [&](std::span<const Expr> olds) {
    for (std::size_t left = olds.size(); left > 0; --left) stack.push_back({olds[left - 1], false});
  };
  for (push(roots); !stack.empty();) {
    const auto [old, operands_are_done] = stack.back();
    stack.pop_back();
    if (operands_are_done) {
      images[old.id] = rebuild(source[old], images_of(source[old].operands));
    } else if (images[old.id].id >= 0) {
      continue;
    } else if (const std::optional<Expr> image = rule(old)) {
      images[old.id] = *image;
    } else {
      stack.push_back({old, true});
      push(source[old].operands);
    }
  }
  return images_of(roots);
}

Expr Graph::shifted(Expr expr, int axis, int cells) {
  const auto shift_reads = [&](Expr old) -> std::optional<Expr> {
    if ((*this)[old].kind != Node::Kind::read) return {};
    Access access = (*this)[old].access;
    access.shift[axis] += cells;
    return read(access);
  };
  return cells == 0 ? expr : rewrite(*this, {&expr, 1}, shift_reads).front();
}

Expr Graph::substitute(Expr expr, int slot, Expr replacement) {
  const auto replace = [&](Expr old) {
    const bool chosen = (*this)[old].is_variable(slot);
    return chosen ? std::optional(replacement) : std::nullopt;
  };
  return rewrite(*this, {&expr, 1}, replace).front();
}

bool Graph::depends_on(Expr expr, int slot) const {
  const std::vector<Expr> used = reachable({&expr, 1});
  return std::any_of(used.begin(), used.end(),
                     [&](Expr part) { return (*this)[part].is_variable(slot); });
}

bool Graph::is_affine(Expr expr, int first_slot, int slot_count) const {
  std::vector<int> degrees(size());
  for (const Expr part : reachable({&expr, 1})) {
    const Node& node = (*this)[part];
    const bool chosen = node.kind == Node::Kind::variable && node.slot >= first_slot &&
                        node.slot < first_slot + slot_count;
    degrees[part.id] = chosen ? 1 : degree_of(node, degrees);
  }
  return degrees[expr.id] <= 1;
}

std::optional<double> Graph::constant_value(Expr expr) const {
  const Node& node = (*this)[expr];
  return node.kind == Node::Kind::constant ? std::optional(node.value) : std::nullopt;
}

std::optional<double> Graph::plain_value(Expr expr) const {
  return (*this)[expr].is_coefficient ? std::nullopt : constant_value(expr);
}

std::vector<Expr> Graph::reachable(std::span<const Expr> roots) const {
  std::vector<bool> needed(size());
  for (const Expr root : roots) needed.at(root.id) = true;
  std::vector<Expr> found;
  for (int id = size() - 1; id >= 0; --id) {
    if (!needed[id]) continue;
    found.push_back({id});
    for (const Expr operand : nodes_[id].operands) needed[operand.id] = true;
  }
  std::reverse(found.begin(), found.end());
  return found;
}

}  // namespace pide::formula
