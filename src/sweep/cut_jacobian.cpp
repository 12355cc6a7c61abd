#include "sweep/cut_jacobian.hpp"

#include <algorithm>

#include "formula/derivative.hpp"

namespace pide {

CutJacobian::CutJacobian(Symbols& symbols, const std::function<bool(int)>& has_field, Isa isa) {
  formula::Graph& graph = symbols.graph;
  CutBalance balance(symbols);
  for (auto& [count, inputs, outputs] : balance.batches) {
    std::vector<Slope>& slopes = slopes_.emplace_back();
    Formulas found;
    for (int input = 0; input < std::ssize(inputs); ++input) {
      if (inputs[input].stencils.empty() || !has_field(inputs[input].field)) continue;
      const Formulas own = formula::derivatives_by_read(graph, outputs, {Sites::rows, input});
      for (int output = 0; output < std::ssize(own); ++output) {
        const Value slope(graph, own[output]);
        if (slope.is_zero()) continue;
        slopes.push_back({output, input});
        found.push_back(where(abs(slope) < infinity, slope, 0).in(graph));
      }
    }
    outputs = found;
  }
  kernels_.emplace(graph, balance.batches, codegen::Target{.isa = isa});
  for (const auto& [place, shares] : balance.slopes) {
    if (has_field(place.second)) add_row(place.first, place.second, shares, balance.batches);
  }
  first_of_budget_ = entries_.size();
  for (int place = 0; place < std::ssize(balance.budget); ++place) {
    if (has_field(place / symbols.problem.budget_parts()))
      add_row({}, place, balance.budget[place], balance.batches);
  }
  values_.resize(entries_.size());
}

void CutJacobian::add_row(const Index& cell, int row, const SiteShares& shares,
                          const std::vector<Sites>& batches) {
  std::map<std::pair<Index, int>, SparseRows::Row> columns;
  for (const auto& [batch, site, output, weight] : shares) {
    for (int k = -1; const Slope& slope : slopes_[batch]) {
      if (++k; slope.output != output) continue;
      const Sites::Input& input = batches[batch].inputs[slope.input];
      for (const auto& [from, share] : input.stencils[site])
        SparseRows::include(columns[{from, input.field}], kernels_->place_of(batch, site, k),
                            weight * share);
    }
  }
  for (const auto& [column, terms] : columns) {
    to_values_.add(std::ssize(entries_), terms);
    entries_.push_back({cell, row, column.first, column.second});
  }
}

void CutJacobian::evaluate(const FieldValues& fields, std::span<const double> parameters) {
  kernels_->run(fields, parameters);
  to_values_.apply(kernels_->values(), values_.data());
}

}  // namespace pide
