#include "app/error_estimator.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cmath>

#include "control/richardson.hpp"
#include "geometry/shape.hpp"
#include "grid/collective.hpp"
#include "io/report/header.hpp"

namespace pide {
namespace {

// Along the axis that has changed most. A thin one may be the same on both.
double ratio_of_widths(const Index& coarse, const Index& fine) {
  double ratio = 1;
  for (int axis = 0; axis < max_dimension; ++axis)
    ratio = std::max(ratio, 1.0 * fine[axis] / coarse[axis]);
  return ratio;
}

Index coarsened(const Mesh& mesh, double factor) {
  Index cells = mesh.cells;
  for (int& n : std::span(cells).first(mesh.dimension))
    n = std::max(static_cast<int>(std::lround(n / factor)), stencil_reach);
  return cells;
}

// All if they surely fit, and else a power of 2 that does.
int ranks_for(const Index& cells, int ranks) {
  if (ranks <= std::ranges::max(cells) / (2 * cut_reach)) return ranks;
  double most = 1;
  for (const int n : cells) most *= std::bit_floor(std::max<unsigned>(n / (2 * cut_reach), 1));
  return static_cast<int>(std::min<double>(std::bit_floor<unsigned>(ranks), most));
}

double highest_order(const Settings& settings, const Problem& problem) {
  if (settings.description.is_second_order() || problem.has_sites() ||
      settings.method.diffusion == Diffusion::staggered2)
    return 2;
  return std::ranges::count(problem.mesh.periodic, true) == problem.mesh.dimension ? 5 : 4;
}

std::vector<double> probes_of(const Summary& summary) {
  std::vector<double> values(summary.probes.size());
  std::ranges::transform(summary.probes, values.begin(),
                         [](const auto& own) { return own.second; });
  return values;
}

}  // namespace

Settings ErrorEstimator::coarser_settings(const Index& cells) const {
  Settings settings = settings_;
  settings.change_cells(cells);
  settings.estimates_error = settings.kernel_view = false;
  settings.output = {.folder = {},
                     .frame_times = {},
                     .checkpoint_seconds = {},
                     .wall_limit = settings.output.wall_limit};
  settings.time.max_steps.reset();
  std::erase_if(settings.petsc, [](const Option& option) {
    return std::ranges::any_of(
        std::array{"monitor", "view", "reason", "da_processors"},
        [&](const char* part) { return option.key.find(part) != std::string::npos; });
  });
  return settings;
}

void ErrorEstimator::keep_as_coarser(const Simulation& simulation, const Summary& summary) {
  Snapshot snapshot = snapshot_of(simulation.fields());
  snapshot.probes = probes_of(summary);
  if (coarser_) {
    snapshot.differences = compare(simulation.fields(), *coarser_).differences;
    snapshot.coarser_width = ratio_of_widths(coarser_->mesh.cells, snapshot.mesh.cells);
    snapshot.coarser_probes = coarser_->probes;
  }
  coarser_ = std::move(snapshot);
}

// On as many ranks as the grid has room for. Returns whether it has come to the end.
bool ErrorEstimator::solve_coarser(const Index& cells, const Snapshot* initial, const Mesh& finest,
                                   Summary& summary) {
  Settings settings = coarser_settings(cells);
  if (initial != nullptr) settings.initial_values = std::bind_front(resample, std::cref(*initial));
  const bool takes_part = rank_of(comm_) < ranks_for(cells, size_of(comm_));
  MPI_Comm part = MPI_COMM_NULL;
  MPI_Comm_split(comm_, takes_part ? 0 : MPI_UNDEFINED, 0, &part);
  std::string pause;
  std::string failure;
  if (takes_part) {
    try {
      Console silent(false);
      Simulation simulation(part, settings, silent);
      const Summary own = simulation.run(job_, signalled_);
      if (own.status == RunStatus::completed) {
        keep_as_coarser(simulation, own);
      } else {
        pause = own.message;
      }
    } catch (const Error& error) {
      if (error.failure() == Failure::internal) throw;
      failure = error.what();
    }
    MPI_Comm_free(&part);
  }
  const std::string grid = describe_grid(cells, settings.description.mesh.dimension);
  if (pause = first_text(comm_, pause); !pause.empty()) {
    summary.status = RunStatus::paused;
    summary.message = pause + ", before the error was estimated";
  }
  if (failure = first_text(comm_, failure); !failure.empty())
    console_.warn("estimate", fmt::format("the error cannot be estimated, since on {} cells {}",
                                          grid, failure));
  if (!pause.empty() || !failure.empty()) return false;
  if (!takes_part) {
    Snapshot snapshot;
    snapshot.fields.resize(summary.fields.size());
    if (coarser_) {
      snapshot.coarser_width = ratio_of_widths(coarser_->mesh.cells, cells);
      snapshot.coarser_probes = coarser_->probes;
    }
    coarser_ = std::move(snapshot);
  }
  broadcast(comm_, *coarser_, finest);
  return true;
}

void ErrorEstimator::estimate(const Simulation& simulation, Summary& summary) {
  const PatchFields fields = simulation.fields();
  const Mesh& mesh = fields.problem.mesh;
  if (!coarser_ || coarser_->differences.empty()) {
    coarser_.reset();
    const double ratio = std::min(2.0, std::sqrt(std::ranges::max(mesh.cells) / 4.0));
    if (ratio < 1.4)
      return console_.warn("estimate", "the error cannot be estimated on fewer than 8 cells");
    std::optional<Snapshot> initial;
    if (settings_.has_initial_array()) initial = initial_snapshot();
    for (const double factor : {ratio * ratio, ratio}) {
      if (!solve_coarser(coarsened(mesh, factor), initial ? &*initial : nullptr, mesh, summary))
        return coarser_.reset();
    }
  }
  const double ratio = ratio_of_widths(coarser_->mesh.cells, mesh.cells);
  const Widths widths{1, ratio, ratio * coarser_->coarser_width};
  const double highest = highest_order(simulation.settings(), fields.problem);
  const auto [found, bends] = compare(fields, *coarser_);
  for (std::size_t k = 0; FieldSummary & field : summary.fields) {
    const Estimate own = extrapolate(widths, {found[k], coarser_->differences[k]},
                                     order_of_smoothness(ratio, bends[k], highest),
                                     1e-13 * std::max(-field.min, field.max));
    field.estimate = {own.error, own.order};
    ++k;
  }
  summary.probe_errors.clear();
  for (std::size_t k = 0; const auto& [name, value] : summary.probes) {
    const Estimate own = extrapolate_number(
        widths, {value, coarser_->probes[k], coarser_->coarser_probes[k]}, highest);
    if (k++ > 0 || fields.problem.stop)
      summary.probe_errors.emplace_back(name, ErrorEstimate{own.error, own.order});
  }
}

Snapshot ErrorEstimator::initial_snapshot() const {
  Settings settings = coarser_settings(settings_.description.mesh.cells);
  settings.dry_run = true;
  Console silent(false);
  return snapshot_of(Simulation(comm_, settings, silent).fields(), true);
}

}  // namespace pide
