#include "formula/interval_program.hpp"

#include <array>
#include <bit>
#include <utility>

#include "formula/interval_arithmetic.hpp"

namespace pide::formula {

namespace {

// The causes of a new value. Variables may share a bit.
constexpr std::uint64_t first_run = 1;
constexpr std::uint64_t any_run = 2;
std::uint64_t bit_of(std::size_t variable) { return std::uint64_t{4} << (variable % 62); }

// 0 has two signs.
bool differ(double a, double b) {
  return std::bit_cast<std::uint64_t>(a) != std::bit_cast<std::uint64_t>(b);
}

Interval truth(bool is_sure, bool is_possible) {
  return {is_sure ? 1.0 : 0, is_possible ? 1.0 : 0};
}

// Most operands are finite numbers, which need none of enclose()'s cases. Empty if these do.
[[gnu::always_inline]] inline Interval plainly(Op op, const Interval& a, const Interval& b) {
  const auto hull = [](double p, double q, double r, double s) {
    return Interval{std::min(std::min(p, q), std::min(r, s)),
                    std::max(std::max(p, q), std::max(r, s))};
  };
  switch (op) {
    case Op::negate: return {-a.hi, -a.lo};
    case Op::abs: return {std::max({a.lo, -a.hi, 0.0}), a.magnitude()};
    case Op::sign:
      return {a.lo > 0 ? 1 : (a.lo < 0 ? -1 : a.lo), a.hi > 0 ? 1 : (a.hi < 0 ? -1 : a.hi)};
    case Op::floor: return {std::floor(a.lo), std::floor(a.hi)};
    case Op::sqrt: return a.lo < 0 ? Interval{} : Interval{std::sqrt(a.lo), std::sqrt(a.hi)};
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
      if (a.lo < 0 || (a.lo == 0 && b.lo <= 0) || b.width() > 0) return {};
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
  std::vector<std::uint64_t> causes;
  for (const Expr expr : graph.reachable(outputs)) {
    const int place = places[expr.id] = static_cast<int>(values_.size());
    Node node = graph[expr];
    std::uint64_t& own = causes.emplace_back(node.kind == Node::Kind::call ? any_run : first_run);
    for (Expr& operand : node.operands) own |= causes[operand.id = places[operand.id]];
    values_.push_back({.values = {}, .may_be_nan = std::isnan(node.value)});
    values_.back().values.include(node.value);
    if (node.kind == Node::Kind::variable) {
      own |= bit_of(slots_.size());
      slots_.push_back(node.slot);
      variables_.push_back(place);
    } else if (node.kind == Node::Kind::operation) {
      const int second = node.operands[node.operands.size() / 2].id;
      instructions_.push_back(
          {node.op, place, {node.operands.front().id, second, node.operands.back().id}, -1, own});
    } else if (node.kind == Node::Kind::call) {
      instructions_.push_back(
          {.result = place, .call = static_cast<int>(calls_.size()), .causes = own});
      calls_.push_back(std::move(node));
    }
  }
  for (const Expr output : outputs) outputs_.push_back(places[output.id]);
}

[[gnu::always_inline]] inline void IntervalProgram::operate(const Instruction& instruction) {
  const Op op = instruction.op;
  const auto [first, second, last] = instruction.operands;
  const Enclosure& a = values_[first];
  const Enclosure& b = values_[second];
  const Enclosure& c = values_[last];
  Interval values;
  bool may_be_nan = false;
  const auto include = [&](const Enclosure& other) {
    values.include(other.values);
    may_be_nan |= other.may_be_nan;
  };
  const double widths = a.values.width() + b.values.width();
  if (op == Op::select) {
    if (a.may_be_nan || a.values.lo < 0 || a.values.hi > 0) include(b);
    if (a.values.contains(0)) include(c);
  } else {
    if (widths >= 0 && widths < infinity && !a.may_be_nan && !b.may_be_nan)
      values = plainly(op, a.values, b.values);
    if (values.empty()) {
      const std::array operands{a, b, c};
      include(enclose(op, std::span(operands).first(operand_count(op))));
    }
    if (op == Op::multiply && first == second) values.lo = std::max(values.lo, 0.0);
  }
  values_[instruction.result] = {values, may_be_nan};
}

void IntervalProgram::run(std::span<const Interval> variables) {
  std::uint64_t causes = any_run | (std::exchange(has_run_, true) ? 0 : first_run);
  for (std::size_t k = 0; k < slots_.size(); ++k) {
    Enclosure& held = values_[variables_[k]];
    const auto [lo, hi] = variables[slots_[k]];
    if (differ(lo, held.values.lo) || differ(hi, held.values.hi)) causes |= bit_of(k);
    held = {{lo, hi}};
  }
  for (const Instruction& instruction : instructions_) {
    if ((instruction.causes & causes) == 0) continue;
    if (instruction.call < 0) {
      operate(instruction);
    } else {
      values_[instruction.result] = call(calls_[instruction.call]);
    }
  }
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
