#include "app/grid_search.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "base/fail.hpp"
#include "grid/collective.hpp"
#include "io/case/choices.hpp"
#include "io/output/checkpoint.hpp"
#include "io/report/header.hpp"

namespace pide {
namespace {

// By dimension. A quarter of it along each axis can still show a smooth solution.
constexpr std::array<double, max_dimension> first_cells{64, 40 * 40, 20 * 20 * 20};
constexpr int least_cells = 8;
// Parts of the error allowed: what suffices, since the estimate is rough, and what is aimed at.
constexpr double sufficient = 0.85;
constexpr double aim = 0.6;
// Of the cells along an axis. With less, the earlier grids would cost more than the last; and an
// order holds no further than this.
constexpr Interval refinements{1.5, 4};
constexpr int most_stalls = 4;
constexpr double most_work = 2e12;  // Cells times stages: some hours on a core.

// Cells as square as the box allows.
Index square_cells(const Mesh& mesh, double count) {
  double volume = 1;
  for (int axis = 0; axis < mesh.dimension; ++axis) volume *= mesh.upper[axis] - mesh.lower[axis];
  const double width = std::pow(volume / count, 1.0 / mesh.dimension);
  const double most = 4 * std::pow(count, 1.0 / mesh.dimension);
  Index cells{1, 1, 1};
  for (int axis = 0; axis < mesh.dimension; ++axis)
    cells[axis] =
        4 * static_cast<int>(std::lround(
                std::clamp((mesh.upper[axis] - mesh.lower[axis]) / width, 1.0 * least_cells, most) /
                4));
  return cells;
}

}  // namespace

void GridSearch::choose_first_grid() {
  const Mesh& mesh = settings_.description.mesh;
  if (settings_.has_initial_array())
    refuse(
        "-accuracy: the initial array has a grid of its own; give that grid, and -estimate_error");
  const double room = size_of(comm_) * std::pow(2.0 * least_cells, mesh.dimension);
  Index cells = square_cells(mesh, std::max(first_cells.at(mesh.dimension - 1), room));
  for (int axis = 0; axis < mesh.dimension; ++axis)
    cells[axis] = mesh.cells[axis] > 1 ? mesh.cells[axis] : cells[axis];
  settings_.set_cells(cells);
  const auto path = checkpoint_to_resume(comm_, settings_);
  if (!path) return;
  const Records records = read_checkpoint_records(*path, comm_).records;
  if (const auto stored = records.find("cells"); stored != records.end())
    std::ranges::copy(stored->second, cells.begin());
  settings_.change_cells(cells);
}

std::optional<Index> GridSearch::next_grid(const Simulation& simulation, Summary& summary) {
  const Mesh& mesh = settings_.description.mesh;
  double needed = 0;
  bool converges = true;
  for (int k = 0; const FieldSummary& field : summary.fields) {
    const double allowed = *settings_.accuracy * simulation.range_of(k++);
    if (field.estimate && field.estimate->error <= sufficient * allowed) continue;
    const std::optional<double> order = field.estimate ? field.estimate->order : std::nullopt;
    converges = converges && order;
    needed =
        std::max(needed, order ? std::pow(field.estimate->error / (aim * allowed), 1 / *order) : 2);
  }
  if (needed == 0) return {};
  stalls_ = converges ? 0 : stalls_ + 1;
  // Equal refinements up to the last, which is never a small one.
  const double steps = std::ceil(std::log(needed) / std::log(refinements.hi));
  const double factor = std::max(
      steps > 2 ? refinements.hi : std::pow(needed, 1 / std::max(steps, 1.0)), refinements.lo);
  const auto cost_at = [&](double own) {
    return std::pow(own, mesh.dimension + (settings_.time.steady ? 0.5 : 1));
  };
  const double work = mesh.cell_count() * static_cast<double>(summary.stages);
  // An order from coarse grids may yet rise, so a far goal is given up only when it comes nearer.
  const double judged = work < 1e-4 * most_work ? factor : needed;
  std::string obstacle;
  if (stalls_ >= most_stalls) obstacle = "finer grids come no nearer to each other";
  if (work * cost_at(judged) > most_work)
    obstacle = fmt::format(
        "it would take about {:.2g} times the cells along each axis, and {:.1g} times the work",
        needed, cost_at(needed));
  if (std::pow(judged, mesh.dimension) > simulation.room_to_grow())
    obstacle =
        fmt::format("about {:.2g} times the cells along each axis would not fit in memory", needed);
  if (!obstacle.empty()) {
    summary.status = RunStatus::failed;
    summary.message = fmt::format(
        "-accuracy {:g} is out of reach: {}. The best result is kept, on {} cells; ask for less, "
        "or give a grid",
        *settings_.accuracy, obstacle, describe_grid(mesh.cells, mesh.dimension));
    return {};
  }
  // A job that has taken no step would never get further.
  const std::optional<double> limit = settings_.output.wall_limit;
  if (limit && simulation.has_stepped() &&
      on_any_rank(comm_, job_.seconds() + cost_at(factor) * summary.solve_seconds > *limit)) {
    summary.status = RunStatus::paused;
    summary.message = "-wall_limit leaves no time for the finer grid that -accuracy needs";
    return {};
  }
  Index cells = mesh.cells;
  for (int& n : std::span(cells).first(mesh.dimension))
    n = 4 * static_cast<int>(std::ceil(factor * n / 4));
  return cells;
}

}  // namespace pide
