#include "problem/upwind.hpp"

#include <algorithm>

namespace pide {
namespace {

using formula::Expr;

class Upwind final : public formula::Function {
 public:
  void operator()(std::span<const double* const> arguments,
                  std::span<double> result) const override {
    std::copy_n(arguments[0], result.size(), result.begin());
  }
  [[nodiscard]] formula::Enclosure enclose(std::span<const Interval> arguments) const override {
    return {arguments[0]};
  }
  [[nodiscard]] Expr derivative(formula::Graph& graph, std::span<const Expr> /*arguments*/,
                                int k) const override {
    return graph.constant(k == 0 ? 1 : 0);
  }
};

}  // namespace

std::shared_ptr<const formula::Function> upwind_function() { return std::make_shared<Upwind>(); }

std::vector<Expr> upwind_calls(const formula::Graph& graph, std::span<const Expr> formulas) {
  std::vector<Expr> calls = graph.reachable(formulas);
  std::erase_if(calls, [&](Expr part) {
    return dynamic_cast<const Upwind*>(graph[part].function.get()) == nullptr;
  });
  return calls;
}

}  // namespace pide
