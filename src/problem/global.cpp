#include "problem/global.hpp"

#include <algorithm>
#include <cmath>

namespace pide {

void Global::operator()(std::span<const double* const> /*arguments*/,
                        std::span<double> result) const {
  std::ranges::fill(result, value);
}

// Finite ends, since 0 × ∞ would prove nothing.
formula::Enclosure Global::enclose(std::span<const Interval> /*arguments*/) const {
  if (is_open) return {{-1e60, 1e60}};
  return std::isnan(value) ? formula::Enclosure{{}, true} : formula::Enclosure{{value, value}};
}

formula::Expr Global::derivative(formula::Graph& graph,
                                 std::span<const formula::Expr> /*arguments*/, int /*k*/) const {
  return graph.constant(0);
}

Globals globals_in(const formula::Graph& graph, std::span<const formula::Expr> formulas) {
  Globals found;
  for (const formula::Expr part : graph.reachable(formulas)) {
    const auto global = std::dynamic_pointer_cast<const Global>(graph[part].function);
    if (global && std::ranges::count(found, global) == 0)
      found.push_back(std::const_pointer_cast<Global>(global));
  }
  return found;
}

std::vector<double> values_of(const Globals& globals) {
  std::vector<double> values(globals.size());
  std::ranges::transform(globals, values.begin(), [](const auto& own) { return own->value; });
  return values;
}

void set_values(const Globals& globals, std::span<const double> values) {
  for (std::size_t k = 0; k < values.size(); ++k) globals[k]->value = values[k];
}

}  // namespace pide
