#include "formula/interval_program.hpp"

#include <array>
#include <optional>

#include "formula/interval_arithmetic.hpp"

namespace pide::formula {

namespace {

Interval truth(bool is_sure, bool is_possible) {
  return {is_sure ? 1.0 : 0, is_possible ? 1.0 : 0};
}

// Most operands are finite numbers, which need none of enclose()'s cases. Empty if these do.
Interval plainly(Op op, const Interval& a, const Interval& b) {
  const auto hull = [](double p, double q, double r, double s) {
    return Interval{std::min(std::min(p, q), std::min(r, s)),
                    std::max(std::max(p, q), std::max(r, s))};
  };
  switch (op) {
    case Op::negate: return {-a.hi, -a.lo};
    case Op::abs: return {std::max({a.lo, -a.hi, 0.0}), a.magnitude()};
    case Op::add: return {a.lo + b.lo, a.hi + b.hi};
    case Op::subtract: return {a.lo - b.hi, a.hi - b.lo};
    case Op::multiply: return hull(a.lo * b.lo, a.lo * b.hi, a.hi * b.lo, a.hi * b.hi);
    case Op::divide:
      return b.contains(0) ? Interval{} : hull(a.lo / b.lo, a.lo / b.hi, a.hi / b.lo, a.hi / b.hi);
    case Op::min: return {std::min(a.lo, b.lo), std::min(a.hi, b.hi)};
    case Op::max: return {std::max(a.lo, b.lo), std::max(a.hi, b.hi)};
    case Op::less: return truth(a.hi < b.lo, a.lo < b.hi);
    case Op::less_equal: return truth(a.hi <= b.lo, a.lo <= b.hi);
    case Op::greater: return truth(a.lo > b.hi, a.hi > b.lo);
    case Op::greater_equal: return truth(a.lo >= b.hi, a.hi >= b.lo);
    case Op::logical_and:
      return truth(!a.contains(0) && !b.contains(0), a.magnitude() > 0 && b.magnitude() > 0);
    case Op::logical_or:
      return truth(!a.contains(0) || !b.contains(0), a.magnitude() > 0 || b.magnitude() > 0);
    case Op::exp: {
      const double first = std::exp(a.lo);
      return {first, a.width() > 0 ? std::exp(a.hi) : first};
    }
    case Op::power: {
      if (a.lo <= 0 || b.width() > 0) return {};
      const double first = std::pow(a.lo, b.lo);
      const double last = a.width() > 0 ? std::pow(a.hi, b.lo) : first;
      return {std::min(first, last), std::max(first, last)};
    }
    default: return {};
  }
}

}  // namespace

IntervalProgram::IntervalProgram(const Graph& graph, std::span<const Expr> outputs) {
  std::vector<int> places(graph.size());
  for (const Expr expr : graph.reachable(outputs)) {
    const int place = places[expr.id] = static_cast<int>(values_.size());
    Node node = graph[expr];
    for (Expr& operand : node.operands) operand.id = places[operand.id];
    values_.push_back({.values = {}, .may_be_nan = std::isnan(node.value)});
    values_.back().values.include(node.value);
    if (node.kind == Node::Kind::variable) {
      slots_.push_back(node.slot);
      variables_.push_back(place);
    } else if (node.kind == Node::Kind::operation) {
      const int second = node.operands[node.operands.size() / 2].id;
      instructions_.push_back(
          {node.op, place, {node.operands.front().id, second, node.operands.back().id}});
    } else if (node.kind == Node::Kind::call) {
      instructions_.push_back({.result = place, .call = static_cast<int>(calls_.size())});
      calls_.push_back(std::move(node));
    }
  }
  for (const Expr output : outputs) outputs_.push_back(places[output.id]);
}

void IntervalProgram::run(std::span<const Interval> variables) {
  for (std::size_t k = 0; k < slots_.size(); ++k) values_[variables_[k]] = {variables[slots_[k]]};
  for (const Instruction& instruction : instructions_) {
    const auto& [op, result, operands, called] = instruction;
    Enclosure& value = values_[result] = called < 0 ? operation(instruction) : call(calls_[called]);
    if (op == Op::multiply && operands[0] == operands[1])
      value.values.lo = std::max(value.values.lo, 0.0);
  }
}

inline Enclosure IntervalProgram::operation(const Instruction& instruction) const {
  const auto [first, second, last] = instruction.operands;
  const Enclosure& a = values_[first];
  const Enclosure& b = values_[second];
  if (instruction.op == Op::select && a.values.width() == 0 && !a.may_be_nan)
    return values_[a.values.lo != 0 ? second : last];
  if (instruction.op == Op::select && a.values.contains(0) && a.values.width() > 0) {
    Enclosure both{b.values, b.may_be_nan || values_[last].may_be_nan};
    both.values.include(values_[last].values);
    return both;
  }
  const double widths = a.values.width() + b.values.width();
  if (widths >= 0 && widths < infinity && !a.may_be_nan && !b.may_be_nan) {
    if (const Interval plain = plainly(instruction.op, a.values, b.values); !plain.empty())
      return {plain};
  }
  const std::array operands{a, b, values_[last]};
  return enclose(instruction.op, std::span(operands).first(operand_count(instruction.op)));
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
