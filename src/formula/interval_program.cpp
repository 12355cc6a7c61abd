#include "formula/interval_program.hpp"

#include <array>
#include <optional>

#include "formula/interval_arithmetic.hpp"

namespace pide::formula {

namespace {

// Most nodes are sums and products of finite intervals, which need none of enclose()'s cases.
std::optional<Interval> plain_arithmetic(Op op, const Interval& a, const Interval& b) {
  if (!(a.width() >= 0 && b.width() >= 0 && a.width() + b.width() < infinity)) return {};
  switch (op) {
    case Op::negate: return Interval{-a.hi, -a.lo};
    case Op::add: return Interval{a.lo + b.lo, a.hi + b.hi};
    case Op::subtract: return Interval{a.lo - b.hi, a.hi - b.lo};
    case Op::multiply: {
      const auto [lo, hi] = std::minmax({a.lo * b.lo, a.lo * b.hi, a.hi * b.lo, a.hi * b.hi});
      return Interval{lo, hi};
    }
    case Op::divide: {
      if (b.contains(0)) return {};
      const auto [lo, hi] = std::minmax({a.lo / b.lo, a.lo / b.hi, a.hi / b.lo, a.hi / b.hi});
      return Interval{lo, hi};
    }
    default: return {};
  }
}

}  // namespace

IntervalProgram::IntervalProgram(const Graph& graph, std::span<const Expr> outputs) {
  std::vector<int> places(graph.size());
  for (const Expr expr : graph.reachable(outputs)) {
    places[expr.id] = static_cast<int>(nodes_.size());
    Node& node = nodes_.emplace_back(graph[expr]);
    for (Expr& operand : node.operands) operand.id = places[operand.id];
    if (node.kind == Node::Kind::variable) slots_.push_back(node.slot);
    Enclosure& constant =
        values_.emplace_back(Enclosure{.values = {}, .may_be_nan = std::isnan(node.value)});
    constant.values.include(node.value);
  }
  for (const Expr output : outputs) outputs_.push_back(places[output.id]);
}

void IntervalProgram::run(std::span<const Interval> variables) {
  for (auto value = values_.begin(); const Node& node : nodes_) {
    if (node.kind == Node::Kind::variable) *value = {variables[node.slot]};
    if (node.kind == Node::Kind::call) *value = call(node);
    if (node.kind == Node::Kind::operation) {
      *value = operation(node);
      const bool is_square = node.op == Op::multiply && node.operands[0] == node.operands[1];
      if (is_square) value->values.lo = std::max(value->values.lo, 0.0);
    }
    ++value;
  }
}

Enclosure IntervalProgram::operation(const Node& node) const {
  const Enclosure& a = values_[node.operands.front().id];
  const Enclosure& b = values_[node.operands.back().id];
  if (const auto plain = plain_arithmetic(node.op, a.values, b.values))
    return {*plain, a.may_be_nan || b.may_be_nan};
  if (node.op == Op::select && a.values.width() == 0 && !a.may_be_nan)
    return values_[node.operands[a.values.lo != 0 ? 1 : 2].id];
  std::array<Enclosure, 3> operands;
  for (std::size_t k = 0; k < node.operands.size(); ++k) operands[k] = values_[node.operands[k].id];
  return enclose(node.op, std::span(operands).first(node.operands.size()));
}

Enclosure IntervalProgram::call(const Node& node) {
  arguments_.clear();
  bool may_be_nan = false;
  for (const Expr operand : node.operands) {
    if (values_[operand.id].values.empty()) return values_[operand.id];
    arguments_.push_back(values_[operand.id].values);
    may_be_nan |= values_[operand.id].may_be_nan;
  }
  Enclosure result = node.function->enclose(arguments_);
  result.may_be_nan |= may_be_nan;
  return result;
}

bool IntervalProgram::any_varies(int first, int end) const {
  for (int output = first; output < end; ++output) {
    if ((*this)[output].values.lo < (*this)[output].values.hi) return true;
  }
  return false;
}

}  // namespace pide::formula
