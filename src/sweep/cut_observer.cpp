#include "sweep/cut_observer.hpp"

#include <algorithm>

#include "geometry/cuts.hpp"
#include "kinetic/cut_observables.hpp"

namespace pide {
namespace {

// Those that the kernel leaves out, and their places among all.
std::pair<Formulas, std::vector<int>> with_slopes(const Problem& problem,
                                                  const std::vector<Observable>& all) {
  std::pair<Formulas, std::vector<int>> found;
  for (int place = 0; place < std::ssize(all); ++place) {
    if (!problem.is_cut() || !problem.uses_slopes({&all[place].formula, 1})) continue;
    found.first.push_back(all[place].formula);
    found.second.push_back(place);
  }
  return found;
}

}  // namespace

CutObserver::CutObserver(Symbols& symbols, Isa isa) {
  const Problem& problem = symbols.problem;
  const Box& patch = problem.cuts->patch();
  const auto [integrands, integrals] = with_slopes(problem, problem.integrals);
  const auto [formulas, derived] = with_slopes(problem, problem.derived);
  std::vector<Index> cells;
  patch.for_each_cell([&, is_needed = !integrals.empty() || !derived.empty()](const Index& cell) {
    if (is_needed && !problem.cuts->is_inner(cell)) cells.push_back(cell);
  });

  std::vector<Sites> batches;
  std::vector<std::pair<int, SiteShare>> terms;
  const auto first_probe = static_cast<int>(problem.integrals.size());
  const auto is_inflow = [](const Observable& probe) { return probe.inflow.has_value(); };
  if (!problem.point_sources.empty() || std::ranges::any_of(problem.probes, is_inflow)) {
    CutBalance balance(symbols);
    batches = std::move(balance.batches);
    std::vector<bool> is_needed(batches.size());
    for (int sum = first_probe; const SiteShares& shares : balance.rates) {
      for (const SiteShare& share : shares)
        is_needed[terms.emplace_back(sum, share).second.batch] = true;
      ++sum;
    }
    for (std::size_t batch = 0; batch < batches.size(); ++batch) {
      if (!is_needed[batch]) batches[batch] = {};
    }
  }
  for (int site = 0; site < std::ssize(cells); ++site) {
    for (int output = 0; const int sum : integrals)
      terms.push_back(
          {sum,
           {static_cast<int>(batches.size()), site, output++, problem.mesh.volume(cells[site])}});
  }
  batches.push_back(observed_in_cells(symbols, integrands, cells));
  for (int sum = first_probe; const Observable& probe : problem.probes) {
    const Index cell = locate(problem.mesh, probe.place).first;
    if (!probe.inflow && patch.contains(cell) && !is_clear_of_edges(problem, probe)) {
      terms.push_back({sum, {static_cast<int>(batches.size()), 0, 0, 1}});
      batches.push_back(observed_at(symbols, probe));
    }
    ++sum;
  }
  of_sums_.emplace(symbols.graph, batches, codegen::Target{.isa = isa});
  for (const auto& [sum, share] : terms) {
    to_terms_.add(std::ssize(sums_), row_of({share}, *of_sums_));
    sums_.push_back(sum);
  }
  terms_.resize(sums_.size());

  const std::array in_cells{observed_in_cells(symbols, formulas, cells)};
  of_derived_.emplace(symbols.graph, in_cells, codegen::Target{.isa = isa});
  for (int site = 0; site < std::ssize(cells); ++site) {
    for (int output = 0; const int place : derived)
      to_derived_.add(patch.offset(cells[site]) * std::ssize(problem.derived) + place,
                      row_of({{0, site, output++, 1}}, *of_derived_));
  }
}

void CutObserver::measure(const FieldValues& fields, std::span<const double> parameters,
                          Totals& totals) {
  of_sums_->run(fields, parameters);
  to_terms_.apply(of_sums_->values(), terms_.data());
  for (std::size_t k = 0; k < terms_.size(); ++k) totals.add(sums_[k], &terms_[k], 1);
}

void CutObserver::derive(const FieldValues& fields, std::span<const double> parameters,
                         std::span<double> values) {
  of_derived_->run(fields, parameters);
  to_derived_.apply(of_derived_->values(), values.data());
}

}  // namespace pide
