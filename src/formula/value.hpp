// Arithmetic on the nodes of a graph, so that code which builds a formula reads like the formula.
#pragma once

#include <initializer_list>

#include "formula/graph.hpp"

namespace pide::formula {

/// A number, or an expression in a graph that outlives it.
class Value {
 public:
  Value(double number = 0) : number_(number) {}
  Value(Graph& graph, Expr expr) : graph_(&graph), expr_(expr) {}

  [[nodiscard]] static Value of(Op op, std::initializer_list<Value> operands);

  [[nodiscard]] Expr in(Graph& graph) const {
    return graph_ != nullptr ? expr_ : graph.constant(number_);
  }
  [[nodiscard]] bool is_zero() const {
    return graph_ != nullptr ? graph_->constant_value(expr_) == 0.0 : number_ == 0;
  }
  /// Whether the two are one expression.
  [[nodiscard]] bool is(const Value& other) const {
    Graph* graph = graph_ != nullptr ? graph_ : other.graph_;
    return graph != nullptr ? in(*graph) == other.in(*graph) : number_ == other.number_;
  }
  /// The same, some cells along an axis.
  [[nodiscard]] Value at(int axis, int cells) const {
    return graph_ != nullptr ? Value(*graph_, graph_->shifted(expr_, axis, cells)) : *this;
  }

  friend Value operator-(const Value& a) { return of(Op::multiply, {-1, a}); }
  friend Value operator+(const Value& a, const Value& b) { return of(Op::add, {a, b}); }
  friend Value operator-(const Value& a, const Value& b) { return of(Op::subtract, {a, b}); }
  friend Value operator*(const Value& a, const Value& b) { return of(Op::multiply, {a, b}); }
  friend Value operator/(const Value& a, const Value& b) { return of(Op::divide, {a, b}); }
  friend Value operator<(const Value& a, const Value& b) { return of(Op::less, {a, b}); }
  friend Value operator>(const Value& a, const Value& b) { return b < a; }
  Value& operator+=(const Value& other) { return *this = *this + other; }
  Value& operator-=(const Value& other) { return *this = *this - other; }

  friend Value square(const Value& a) { return a * a; }
  friend Value abs(const Value& a) { return of(Op::abs, {a}); }
  friend Value sqrt(const Value& a) { return of(Op::sqrt, {a}); }
  friend Value min(const Value& a, const Value& b) { return of(Op::min, {a, b}); }
  friend Value max(const Value& a, const Value& b) { return of(Op::max, {a, b}); }
  friend Value where(const Value& condition, const Value& then, const Value& otherwise) {
    return of(Op::select, {condition, then, otherwise});
  }
  /// The same, for a `then` that is costly and seldom needed.
  friend Value guarded(const Value& condition, const Value& then, const Value& otherwise) {
    return of(Op::guard, {condition, then, otherwise});
  }
  friend Value either(const Value& a, const Value& b) { return of(Op::logical_or, {a, b}); }
  /// A constant in derivatives.
  friend Value frozen(const Value& a) { return of(Op::frozen, {a}); }
  /// Unlike min and max, these are one instruction each, and may drop a NaN.
  friend Value lesser(const Value& a, const Value& b) { return where(a < b, a, b); }
  friend Value greater(const Value& a, const Value& b) { return where(b < a, a, b); }
  /// For lo ≤ hi. NaN becomes lo.
  friend Value clamp(const Value& a, const Value& lo, const Value& hi) {
    return lesser(greater(a, lo), hi);
  }
  /// The smaller slope if both have one sign, else 0.
  friend Value minmod(const Value& a, const Value& b) {
    return max(min(a, b), 0) + min(max(a, b), 0);
  }

 private:
  Graph* graph_ = nullptr;
  Expr expr_;
  double number_ = 0;
};

}  // namespace pide::formula
