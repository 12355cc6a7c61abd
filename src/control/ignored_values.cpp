#include "control/ignored_values.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "problem/waves.hpp"

namespace pide {
namespace {

// Of a field's range. An exact solution that is given on all sides is no mistake.
constexpr double harmless_mismatch = 0.05;
constexpr int chords = 8;

enum Measure { speed_in, mismatch, sonic_gap, measures };

bool acts_without_waves(const Problem& problem, Side side, int field) {
  const Formulas& parabolic = problem.parabolic_flux[side.axis];
  return problem.uses(problem.diffusion, field) || problem.uses(parabolic, field) ||
         problem.uses(parabolic, problem.gradient_slot(field, side.axis)) ||
         problem.uses(problem.boundary_data(side), field);
}

// A single field heeds the value if a chord of its flux toward that value points inward.
Value inward_speed(const Problem& problem, Side side, int field, const Point& inner,
                   const Point& outer) {
  const Formulas& flux = problem.flux[side.axis];
  if (!problem.uses(flux, field)) return 0;
  const Block block = block_of(coupled_blocks(problem, {&flux, 1}), field);
  const std::vector<Block> parts = irreducible_blocks(problem, flux, block);
  Speeds speeds(parts, slopes_at(inner, flux));
  if (block.size() > 1) speeds.include(Speeds(parts, slopes_at(outer, flux)));
  for (int k = 1; block.size() == 1 && k <= chords; ++k) {
    const Value rise = k * (outer.fields[field] - inner.fields[field]) / chords;
    Point end = inner;
    end.fields[field] += rise;
    speeds.include(where(rise, (end(flux, field) - inner(flux, field)) / rise, 0));
  }
  return side.upper ? -speeds.slowest : speeds.fastest;
}

// How far the value lies from a single field, where their waves part at the side.
Value transonic_gap(const Problem& problem, Side side, int field, const Point& inner,
                    const Point& outer) {
  const Formulas& flux = problem.flux[side.axis];
  if (flux.empty() || problem.other_field_in(flux, field)) return 0;
  const auto inward = [&](const Point& state) {
    return side.inward() * slopes_at(state, flux)(field, field);
  };
  return where(lesser(inward(inner), -inward(outer)) > 0,
               abs(outer.fields[field] - inner.fields[field]), 0);
}

}  // namespace

IgnoredValues::IgnoredValues(const Problem& problem, const Box& patch, Reduce reduce)
    : problem_(problem),
      patch_(patch),
      coordinates_(problem.mesh, patch),
      reduce_(std::move(reduce)) {
  formula::Graph graph = problem.graph;
  const Point inner = Point::of_variables(graph, problem.field_count());
  for (const Side side : problem.sides()) {
    const std::vector<Boundary>& boundaries = problem.boundaries[side.number()];
    Point outer = inner;
    for (int field = 0; field < problem.field_count(); ++field) {
      if (boundaries[field].kind == BoundaryKind::dirichlet)
        outer.fields[field] = inner(boundaries[field].data);
    }
    for (int field = 0; field < problem.field_count(); ++field) {
      if (boundaries[field].kind != BoundaryKind::dirichlet ||
          problem.parities[side.number()][field] != 0 || acts_without_waves(problem, side, field))
        continue;
      // A front that passes the side is as far from the edge cell as that is from the next.
      const Value& u = inner.fields[field];
      const Value next(graph, graph.variable(problem.time_slot() + 1));
      const Formulas outputs{inward_speed(problem, side, field, inner, outer).in(graph),
                             (abs(outer.fields[field] - u) - 2 * abs(u - next)).in(graph),
                             transonic_gap(problem, side, field, inner, outer).in(graph)};
      conditions_.push_back({side, field, {graph, outputs, problem.uniform_slots()}});
    }
  }
  greatest_.resize(measures * conditions_.size());
}

void IgnoredValues::look_at(const double* fields, double time, bool has_local_speeds) {
  const FieldValues values{.data = fields, .box = patch_};
  for (double* greatest = greatest_.data(); Condition & condition : conditions_) {
    const Side side = condition.side;
    if (has_local_speeds && greatest[speed_in] > 0) {  // Nothing is left to warn of.
      greatest += measures;
      continue;
    }
    side.layer(patch_, problem_.mesh.cells).for_each_run(max_row, [&](const Index& first, int n) {
      const Place place = coordinates_.faces(side, first, time);
      inputs_.resize(problem_.field_count());
      values.point(inputs_, first);
      inputs_.insert(inputs_.end(),
                     {place.x, &place.y, &place.z, &place.time,
                      values.row(condition.field, moved(first, side.axis, side.inward()))});
      condition.program.run(inputs_, n);
      for (int k = 0; k < measures; ++k) {
        for (const double value : std::span(condition.program.output(k), n))
          greatest[k] = std::max(greatest[k], value);
      }
    });
    greatest += measures;
  }
}

std::vector<double> IgnoredValues::record() const {
  std::vector<double> all = greatest_;
  if (!all.empty()) reduce_(all, {});
  return all;
}

// Without a record, a wave may have entered.
void IgnoredValues::keep(const Archive& archive) {
  std::vector<double> all = archive.restores() ? std::vector<double>{} : record();
  archive("ignored_values", all);
  if (!archive.restores()) return;
  if (all.size() == greatest_.size()) {
    greatest_ = all;
    return;
  }
  for (std::size_t k = speed_in; k < greatest_.size(); k += measures) greatest_[k] = 1;
}

std::vector<std::string> IgnoredValues::warnings(std::span<const double> scales,
                                                 bool has_local_speeds) const {
  const std::vector<double> all = record();
  std::vector<std::string> texts;
  for (const double* greatest = all.data(); const auto& [side, field, program] : conditions_) {
    const double harmless = harmless_mismatch * scales[field];
    if (!has_local_speeds && greatest[sonic_gap] > harmless) {
      texts.push_back(fmt::format(
          "the dirichlet value of {} on the {} side lies across a sonic point, where constant "
          "kinetic speeds leave a false layer; use -kinetic_epsilon 0 with the model local",
          problem_.fields[field], side_names[side.number()]));
    }
    if (greatest[speed_in] == 0 && greatest[mismatch] > harmless) {
      texts.push_back(fmt::format(
          "the dirichlet value of {} on the {} side had no effect, since no wave entered there and "
          "nothing diffuses; give that side outflow, or check the direction of the flux",
          problem_.fields[field], side_names[side.number()]));
    }
    greatest += measures;
  }
  return texts;
}

}  // namespace pide
