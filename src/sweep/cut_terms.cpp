#include "sweep/cut_terms.hpp"

#include <algorithm>

#include "geometry/cuts.hpp"
#include "geometry/meter.hpp"
#include "kinetic/contact_fluxes.hpp"
#include "kinetic/cut_faces.hpp"
#include "kinetic/gradient_source.hpp"

namespace pide {
namespace {

std::vector<Meter> meters_of(const Problem& problem) {
  std::vector<Meter> meters;
  meters.reserve(problem.probes.size() + problem.local_conditions.size());
  for (const Observable& probe : problem.probes) meters.emplace_back(problem, probe.inflow);
  for (const Condition& own : problem.local_conditions) {
    if (own.is_at_point()) meters.emplace_back(problem, Inflow{own.field, own.boundary});
  }
  return meters;
}

}  // namespace

// The order of a cell's terms is that of the batches and their sites, whatever the patch is.
CutBalance::CutBalance(Symbols& symbols) : budget(symbols.problem.budget_size()) {
  const Problem& problem = symbols.problem;
  const Cuts& cuts = *problem.cuts;
  std::vector<CutFluxes> all;
  for (int shape = 0; shape < std::ssize(cuts.shapes().all) && problem.is_cut(); ++shape) {
    for (int axis = 0; axis < problem.mesh.dimension; ++axis)
      all.push_back(through_cut_faces(symbols, shape, axis));
  }
  if (problem.is_cut() && !problem.gradient_source.empty())
    all.push_back(gradient_source_near_edges(symbols));
  std::ranges::move(through_contacts(symbols), std::back_inserter(all));

  std::vector<Meter> meters = meters_of(problem);
  rates.resize(meters.size());
  for (auto& [sites, transfers] : all) {
    for (const Transfer& transfer : transfers) {
      const auto& [site, output, cell, field, weight, boundary, place] = transfer;
      const SiteShare share{static_cast<int>(batches.size()), site, output, weight};
      gains[{cell, field}].push_back(share);
      if (!boundary || !cuts.patch().contains(cell)) continue;
      budget[problem.budget_place_of(field, *boundary)].push_back(share);
      for (std::size_t k = 0; k < meters.size(); ++k) {
        if (meters[k].counts(field, boundary, place))
          rates[k].emplace_back(share).weight *= problem.capacity_unit(field);
      }
    }
    batches.push_back(std::move(sites));
  }
  for (int field = 0; field < problem.field_count(); ++field) {
    const Shape& shape = cuts.shapes().of(field);
    cuts.patch().for_each_cell([&](const Index& cell) {
      if (!shape.has(cell) || (shape.is_regular(cell) && !gains.contains({cell, field}))) return;
      for (const auto& [member, factor] : shape.slope_of(cell)) {
        for (SiteShare share : gains[{member, field}]) {
          share.weight *= factor;
          slopes[{cell, field}].push_back(share);
        }
      }
    });
  }
}

SparseRows::Row row_of(const SiteShares& shares, const SiteKernels& kernels) {
  SparseRows::Row row;
  for (const auto& [batch, site, output, weight] : shares)
    row.push_back({kernels.place_of(batch, site, output), weight});
  return row;
}

CutTerms::CutTerms(Symbols& symbols, Coefficients& coefficients, const codegen::Target& target)
    : CutTerms(symbols, CutBalance(symbols), coefficients, target) {}

CutTerms::CutTerms(Symbols& symbols, const CutBalance& balance, Coefficients& coefficients,
                   const codegen::Target& target)
    : mesh_(symbols.problem.mesh),
      coefficients_(coefficients),
      kernels_(symbols.graph, balance.batches, target),
      supply_(coefficients.held(coefficients.supply(0), symbols.problem.cuts->patch().lo)),
      budget_(balance.budget.size()),
      merging_(symbols.problem),
      means_(merging_.groups().size()) {
  for (int group = 0; const auto& [host, field, members] : merging_.groups()) {
    const double volume = symbols.problem.cuts->shapes().of(field).fraction(host) *
                          mesh_.volume(host) / members.front().weight;
    SparseRows::Row mean;
    for (const Weighted& member : members) {
      const auto own = balance.gains.find({member.cell, field});
      for (const auto& [source, weight] :
           row_of(own != balance.gains.end() ? own->second : SiteShares{}, kernels_))
        SparseRows::include(mean, source, weight / volume);
    }
    to_means_.add(group++, mean);
  }
  for (const auto& [place, shares] : balance.slopes) {
    SparseRows::Row merged;
    for (const auto& [source, weight] : row_of(shares, kernels_))
      SparseRows::include(merged, source, weight);
    to_supply_.add(coefficients.held(coefficients.supply(place.second), place.first) - supply_,
                   merged);
  }
  for (int place = 0; const SiteShares& shares : balance.budget) {
    if (!shares.empty()) to_budget_.add(place, row_of(shares, kernels_));
    ++place;
  }
}

void CutTerms::run(const Neighbourhood& fields, std::span<const double> parameters,
                   std::span<double> budget) {
  kernels_.run(fields, parameters);
  to_supply_.apply(kernels_.values(), supply_);
  to_budget_.apply(kernels_.values(), budget_.data());
  for (std::size_t k = 0; k < budget.size(); ++k) budget[k] += budget_[k];
  if (means_.empty()) return;
  double rate = 0;
  for (int axis = 0; axis < mesh_.dimension; ++axis)
    rate += std::max(-parameters[Parameters::speed(axis, false)],
                     parameters[Parameters::speed(axis, true)]) /
            mesh_.spacing(axis);
  to_means_.apply(kernels_.values(), means_.data());
  merging_.join_slopes(fields, means_, rate, [this](const Index& cell, int field) -> double& {
    return *coefficients_.held(coefficients_.supply(field), cell);
  });
}

}  // namespace pide
