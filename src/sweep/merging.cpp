#include "sweep/merging.hpp"

#include <algorithm>

#include "formula/derivative.hpp"
#include "geometry/cuts.hpp"
#include "kinetic/trouble.hpp"
#include "problem/evaluator.hpp"
#include "problem/waves.hpp"

namespace pide {
namespace {

// A wall stops a flux that is not linear, and neither diffusion nor a bound drains a full cell.
bool packs(const Problem& problem, int field) {
  const auto stops_it = [&](const Condition& own) {
    return own.field == field && own.boundary == edge_number && own.kind == BoundaryKind::flux;
  };
  formula::Graph graph = problem.graph;
  const auto is_curved = [&](const Formulas& flux) {
    return !flux.empty() && graph.depends_on(formula::derivative(graph, flux[field], field), field);
  };
  return !problem.diffuses(field, 0) && !(problem.admissible(field).width() < infinity) &&
         std::ranges::any_of(problem.local_conditions, stops_it) &&
         std::ranges::any_of(problem.flux, is_curved);
}

}  // namespace

Merging::Merging(const Problem& problem) {
  if (!problem.has_edge) return;
  const bool has_depth = problem.bed || !problem.depths.empty();
  int first = problem.bed ? problem.bed->field : (has_depth ? problem.depths.front() : 0);
  while (!has_depth && first < problem.field_count() && !packs(problem, first)) ++first;
  if (first == problem.field_count()) return;
  patch_ = problem.cuts->patch();
  const Shapes& shapes = problem.cuts->shapes();
  const Shape& shape = shapes.of(first);
  const std::vector<Block> blocks = coupled_blocks(problem, problem.flux);
  for (const int field : block_of(blocks, first)) {
    if (&shapes.of(field) != &shape || problem.is_elliptic(field)) continue;
    fields_.push_back(field);
    if (has_depth && !problem.is_momentum(field)) positive_.push_back(field);
  }
  problem.mesh.clipped(problem.mesh.padded(patch_, 1)).for_each_cell([&](const Index& host) {
    if (!shape.has(host) || shape.is_regular(host)) return;
    Functional members;
    double volume = 0;
    for (const Index& cell : shape.tied_to(host)) {
      members.push_back({cell, shape.fraction(cell) * problem.mesh.volume(cell)});
      volume += members.back().weight;
    }
    if (members.size() < 2) return;
    for (Weighted& member : members) member.weight /= volume;
    for (const int field : fields_) groups_.push_back({host, field, members});
    around_.push_back(shape.around(host));
    for (const Weighted& member : problem.bed ? members : Functional{})
      heights_.try_emplace(member.cell);
  });
  if (!problem.bed) return;
  depth_ = first;
  Evaluator bed(problem, {&problem.bed->height, 1});
  for (auto& [cell, height] : heights_) {
    bed.run({}, Coordinates(problem.mesh, box_of(cell)).centres(cell, 0), 1);
    height = *bed[0];
  }
}

// Two cells on a bed exchange no more than evens out their depths, or their levels.
double Merging::portion(const Neighbourhood& fields, const Functional& members,
                        const Index& own) const {
  if (heights_.empty()) return 1;
  const double depth = fields.find(own)[depth_];
  double mean = 0;
  double reached = depth;
  for (const auto& [cell, share] : members) {
    const double deeper = fields.find(cell)[depth_] - depth;
    const double higher = deeper + heights_.at(cell) - heights_.at(own);
    mean += share * fields.find(cell)[depth_];
    reached += share * std::clamp(higher, std::min(deeper, 0.0), std::max(deeper, 0.0));
  }
  return mean > 0 ? reached / mean : 1;
}

template <class Visit>
void Merging::for_each_merged(const Neighbourhood& fields, const Visit& visit) const {
  for (std::size_t host = 0; host < around_.size(); ++host) {
    double degree = positive_.empty() ? 1 : 0;
    for (const int field : positive_) {
      Interval range;
      for (const Index& cell : around_[host]) range.include(fields.find(cell)[field]);
      const double ratio = range.lo > 0 ? range.lo / range.hi : 0;
      degree = std::max(
          degree, std::min((rough_depth_ratios.hi - ratio) / rough_depth_ratios.width(), 1.0));
    }
    for (std::size_t k = host * fields_.size(); degree > 0 && k < (host + 1) * fields_.size();
         ++k) {
      double mean = 0;
      for (const auto& [cell, share] : groups_[k].members)
        mean += share * fields.find(cell)[groups_[k].field];
      visit(k, degree, mean);
    }
  }
}

void Merging::join_slopes(const Neighbourhood& fields, std::span<const double> means, double rate,
                          const Entry& slope) const {
  for_each_merged(fields, [&](std::size_t k, double degree, double mean) {
    const auto& [host, field, members] = groups_[k];
    for (const auto& [cell, share] : members) {
      if (!patch_.contains(cell)) continue;
      const double part = portion(fields, members, cell);
      const bool is_momentum = std::ranges::count(positive_, field) == 0;
      const double joint =
          (is_momentum ? std::min(part, 1.0) : (means[k] < 0 ? part : 1)) * means[k];
      double& own = slope(cell, field);
      own = (1 - degree) * own + degree * (joint + rate * (part * mean - fields.find(cell)[field]));
    }
  });
}

void Merging::join_values(const Neighbourhood& fields, const Entry& value) const {
  for_each_merged(fields, [&](std::size_t k, double degree, double mean) {
    for (const auto& [cell, share] : groups_[k].members) {
      if (!patch_.contains(cell)) continue;
      double& own = value(cell, groups_[k].field);
      own = (1 - degree) * own + degree * portion(fields, groups_[k].members, cell) * mean;
    }
  });
}

}  // namespace pide
