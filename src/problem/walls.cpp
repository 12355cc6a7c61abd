#include "problem/walls.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <random>

#include "base/fail.hpp"
#include "problem/data_array.hpp"
#include "problem/evaluator.hpp"
#include "problem/waves.hpp"

namespace pide {
namespace {

// Momenta, or components of a magnetic field. The choices of more would be too many to try.
constexpr int most_odd_fields = 3;

/// Tries a symmetry at random states of many sizes, and at random places and times. Arrays are not
/// loaded yet, so any numbers stand for them.
class MirrorTest {
 public:
  MirrorTest(Problem problem, int axis)
      : states_(problem.field_count()), images_(problem.field_count()) {
    const auto next = [&] { return std::ldexp(random_(), -32); };
    const auto stand_in = [&](formula::Expr part) -> std::optional<formula::Expr> {
      const formula::Node& node = problem.graph[part];
      if (dynamic_cast<const DataArray*>(node.function.get()) == nullptr) return {};
      return problem.graph.constant(next());
    };
    const Formulas flux = problem.graph.rewrite(problem.graph, problem.flux[axis], stand_in);
    at_states_.emplace(problem, flux);
    at_images_.emplace(problem, flux);
    const Mesh& mesh = problem.mesh;
    const auto along = [&](int other) {
      return std::lerp(mesh.lower[other], mesh.upper[other], next());
    };
    for (int i = 0; i < samples; ++i) {
      x_[i] = along(0);
      for (int field = 0; field < problem.field_count(); ++field)
        states_[field][i] = std::pow(10, (8.0 * i / samples) * (2 * next() - 1));
    }
    place_ = {.x = x_.data(), .y = along(1), .z = along(2), .time = next()};
    at_states_->run(states_.rows(), place_, samples);
  }

  [[nodiscard]] bool holds(const Block& block, const Block& odd) {
    const auto sign = [&](int field) { return std::ranges::count(odd, field) > 0 ? -1 : 1; };
    for (int field = 0; field < std::ssize(states_.rows()); ++field) {
      for (int i = 0; i < samples; ++i) images_[field][i] = sign(field) * states_[field][i];
    }
    at_images_->run(images_.rows(), place_, samples);
    bool is_seen = false;
    for (const int field : block) {
      for (int i = 0; i < samples; ++i) {
        const double flux = (*at_states_)[field][i];
        if (!std::isfinite(flux)) continue;
        if (!(std::abs((*at_images_)[field][i] + sign(field) * flux) <= 1e-12 * std::abs(flux)))
          return false;
        is_seen |= flux != 0;
      }
    }
    return is_seen && may_vanish(block, odd);
  }

 private:
  // A density by which the flux divides is no momentum, even if the signs allow it.
  [[nodiscard]] bool may_vanish(const Block& block, const Block& odd) {
    for (const int field : odd) std::fill_n(images_[field], samples, 0);
    at_images_->run(images_.rows(), place_, samples);
    return std::ranges::all_of(block, [&](int field) {
      return std::ranges::any_of(std::span((*at_images_)[field], samples),
                                 [](double flux) { return std::isfinite(flux); });
    });
  }

  static constexpr int samples = 64;

  std::mt19937 random_;
  RowSet states_;
  RowSet images_;
  std::array<double, samples> x_{};
  Place place_;
  std::optional<Evaluator> at_states_;
  std::optional<Evaluator> at_images_;
};

// The sets of odd fields that are the smallest to give a symmetry.
std::vector<Block> symmetries(MirrorTest& test, const Block& block) {
  std::vector<Block> found;
  const int n = static_cast<int>(block.size());
  for (int count = 1; count < n && count <= most_odd_fields && found.empty(); ++count) {
    std::vector<char> is_odd(n);
    std::fill_n(is_odd.begin(), count, 1);
    do {
      Block odd;
      for (int k = 0; k < n; ++k) {
        if (is_odd[k] != 0) odd.push_back(block[k]);
      }
      if (test.holds(block, odd)) found.push_back(odd);
    } while (std::ranges::prev_permutation(is_odd).found);
  }
  return found;
}

std::string spelled_out(const Problem& problem, const Block& odd) {
  std::vector<const char*> conditions(problem.field_count(), "wall");
  for (const int field : odd) conditions[field] = "dirichlet: 0";
  return fmt::format("\"{}\" if {} vanishes there", fmt::join(conditions, "; "),
                     problem.fields[odd.front()]);
}

}  // namespace

std::vector<Reflection> reflections(const Problem& problem, int axis) {
  const Formulas& flux = problem.flux[axis];
  std::vector<Reflection> found;
  for (Block block : coupled_blocks(problem, {&flux, 1})) {
    std::erase_if(
        block, [&](int field) { return flux.empty() || !problem.uses_fields({&flux[field], 1}); });
    if (block.size() < 2) continue;
    MirrorTest test(problem, axis);
    if (std::vector<Block> odd = symmetries(test, block); !odd.empty())
      found.push_back({std::move(block), std::move(odd)});
  }
  return found;
}

void find_momenta(Problem& problem) {
  problem.momenta = {};
  std::vector<Block> all;
  std::array<std::vector<Reflection>, max_dimension> found;
  for (int axis = 0; axis < problem.mesh.dimension; ++axis) {
    for (const auto& [block, odd] : found[axis] = reflections(problem, axis))
      all.insert(all.end(), odd.begin(), odd.end());
  }
  for (int axis = 0; axis < problem.mesh.dimension; ++axis) {
    for (auto& [block, odd] : found[axis]) {
      if (odd.size() > 1)
        std::erase_if(odd, [&](const Block& own) { return std::ranges::count(all, own) > 1; });
      problem.has_tied_momenta |= odd.size() != 1;
      std::ranges::copy(odd.size() == 1 ? odd.front() : block,
                        std::back_inserter(problem.momenta[axis]));
    }
  }
}

void require_one_reflection(const Problem& problem, const std::string& origin) {
  if (problem.has_tied_momenta)
    refuse(
        "{}: a wall could reflect these waves in two ways; give \"dirichlet: 0\" for the field "
        "that vanishes there, and \"flux: 0\" for the others",
        origin);
}

void resolve_walls(Problem& problem, Side side, const std::string& origin) {
  std::vector<Boundary>& boundaries = problem.boundaries[side.number()];
  std::vector<int>& parities = problem.parities[side.number()];
  parities.assign(problem.field_count(), 0);
  if (!problem.has_boundary(side, BoundaryKind::wall)) return;
  const auto is_wall = [&](int field) { return boundaries[field].kind == BoundaryKind::wall; };
  for (const auto& [block, odd] : reflections(problem, side.axis)) {
    if (odd.size() > 1 && std::ranges::all_of(block, is_wall) &&
        !problem.mesh.is_axis(side.number())) {
      refuse("{}: a wall on the {} side could reflect these waves in two ways; give {}, or {}",
             origin, side_names[side.number()], spelled_out(problem, odd[0]),
             spelled_out(problem, odd[1]));
    }
    if (odd.size() > 1 || !std::ranges::all_of(odd.front(), is_wall)) continue;
    for (const int field : block) parities[field] = is_wall(field) ? 1 : 0;
    for (const int field : odd.front()) {
      boundaries[field].kind = BoundaryKind::dirichlet;
      parities[field] = -1;
    }
  }
  for (Boundary& boundary : boundaries) {
    if (boundary.kind == BoundaryKind::wall) boundary.kind = BoundaryKind::flux;
  }
}

}  // namespace pide
