#include "kinetic/sweep.hpp"

#include <algorithm>

#include "base/flush_to_zero.hpp"
#include "problem/boundary_state.hpp"

namespace pide {
namespace {

// A larger patch comes from main memory at every sweep.
constexpr std::ptrdiff_t cells_in_cache = 100'000;

// In 2D a pass takes a few rows at a time, so that most of what it reads is in the first-level
// cache.
int slabs_per_turn(const Mesh& mesh) { return mesh.dimension == 2 ? 4 : 1; }

}  // namespace

struct Sweep::Schedule {
  struct Step {
    codegen::Module* module;
    codegen::Module::Table table;
  };
  /// What a task has of the present tile.
  struct Work {
    Window window;
    std::array<codegen::View, array_count + 1> views{};
    Box cells{};
    int first_x =
        0;  ///< Its rows start here, on a SIMD register. The cells before `cells` are of no use.
  };

  int dof = 0;
  std::vector<Step> steps;  ///< The first completes the input.
  std::vector<Task> tasks;
  std::vector<Work> work;
};

struct Sweep::Job {
  Schedule& schedule;
  const Neighbourhood& input;
  const Outputs& outputs;
  const Box& tile;
  std::ptrdiff_t offset;  ///< Of the tile in the windows.
  int advanced;  ///< The first cells of each row, whole registers of them, that a kernel advances.
};

Sweep::Sweep(const Problem& problem, const Box& patch, int halo, Diffusion diffusion,
             codegen::Target target)
    : problem_(problem),
      patch_(patch),
      tiling_(problem.mesh, patch, halo),
      coefficients_(problem, tiling_.grown(patch, {-halo, -halo, -halo}, {halo, halo, halo}),
                    is_staggered(diffusion)),
      target_(std::move(target)),
      kernels_(row_kernels(target_.isa)) {
  target_.prefetches = patch.size() > cells_in_cache;
}

Sweep::~Sweep() = default;

void Sweep::set(const Discretisation& discretisation) {
  discretisation_ = discretisation;
  parameters_.set(discretisation);
}

CompiledPasses& Sweep::passes_for(Writer writer, const Update& update) {
  parameters_.set(update);
  std::vector<int> form{static_cast<int>(discretisation_.advection)};
  for (const Parameters::Kind kind : parameters_.kinds()) form.push_back(static_cast<int>(kind));
  const std::pair key{reinterpret_cast<std::intptr_t>(writer), form};
  if (const auto found = passes_.find(key); found != passes_.end()) return found->second;

  std::vector shapes(window_count, tiling_.shape());
  shapes.push_back(coefficients_.shape());
  for (int axis = 0; axis < max_dimension; ++axis)
    shapes.push_back(Coefficients::position_shape(axis));
  shapes.resize(array_count, {.stride = {1, patch_.stride(1), patch_.stride(2)}});
  Symbols symbols(problem_, coefficients_, discretisation_, parameters_);
  const std::vector<Pass> passes = writer(symbols);
  // The equilibrium is wanted too seldom to repay compiling.
  const codegen::Target target =
      writer == equilibrium_passes ? codegen::Target{.isa = target_.isa} : target_;
  return passes_.emplace(key, compile_passes(symbols.graph, passes, shapes, target)).first->second;
}

Sweep::Schedule& Sweep::schedule_for(std::span<const Update> updates) {
  if (updates.empty()) return chain({&passes_for(limit_passes, {})}, problem_.field_count());
  std::vector<CompiledPasses*> steps;
  for (const Update& update : updates) steps.push_back(&passes_for(update_passes, update));
  return chain(steps, problem_.field_count() * discretisation_.model.parts());
}

// The first pass of the first step, the middle passes of each, and the last pass of the last.
Sweep::Schedule& Sweep::chain(const std::vector<CompiledPasses*>& steps, int dof) {
  std::unique_ptr<Schedule>& found = schedules_[steps];
  if (found) return *found;
  found = std::make_unique<Schedule>();
  Schedule& made = *found;
  made.dof = dof;
  std::array<int, window_count> latest{};
  const auto add = [&](const CompiledPass& pass) {
    latest[static_cast<int>(pass.target)] = static_cast<int>(made.tasks.size());
    made.tasks.push_back(
        {.pass = &pass, .step = static_cast<int>(made.steps.size()) - 1, .sources = latest});
  };
  made.steps.push_back({&steps.front()->module, {}});
  add(steps.front()->passes.front());
  for (CompiledPasses* step : steps) {
    made.steps.push_back({&step->module, {}});
    latest[static_cast<int>(Array::state)] = latest[static_cast<int>(Array::next)];
    std::for_each(step->passes.begin() + 1, step->passes.end() - 1, add);
  }
  add(steps.back()->passes.back());
  if (const int last_update = latest[static_cast<int>(Array::next)]; last_update > 0)
    made.tasks[last_update].applies_rules = false;

  schedule(made.tasks, dof, tiling_.march(), slabs_per_turn(problem_.mesh));
  for (const Task& task : made.tasks) made.work.push_back({Window(tiling_, task.window)});
  interleaved_row_.resize(std::max(interleaved_row_.size(), std::size_t{max_row} * dof));
  return made;
}

void Sweep::run(Schedule& schedule, std::span<const Update> updates, const Neighbourhood& input,
                double time, const Outputs& outputs) {
  // The tail ahead of a front is full of denormal numbers, which are slow.
  [[maybe_unused]] const FlushToZero flush;
  const bool advances = outputs.advances && schedule.tasks.back().pass->advancing_kernel;
  if (outputs.advances) {
    const auto& [first, second] = *outputs.advances;
    parameters_.set_weights(first.weight, second.weight);
    // The starts are only read.
    advanced_ = {const_cast<double*>(first.start), const_cast<double*>(second.start), first.result,
                 second.result};
  }
  for (std::size_t i = 0; i < schedule.steps.size(); ++i) {
    const Update update = updates.empty() ? Update{} : updates[std::max<std::size_t>(i, 1) - 1];
    const double next_time = time + (i == 0 ? 0 : update.dt);
    parameters_.set(update);
    parameters_.set_times(time, next_time);
    schedule.steps[i].module->update(schedule.steps[i].table, parameters_.values());
    time = next_time;
  }
  const int lanes = lanes_of(target_.isa);
  for (const Box& tile : tiling_.tiles())
    run_tile({schedule, input, outputs, tile, tiling_.offset(tile),
              advances ? tile.extent(0) / lanes * lanes : 0});
}

void Sweep::add_equilibrium(double time, double weight, double* state) {
  const Update update{.dt = weight};
  Neighbourhood input;
  input.dof = problem_.field_count() * discretisation_.model.parts();
  input.blocks[Neighbourhood::middle] = {.data = state, .box = patch_};
  // In place, since a cell reads no other.
  run(chain({&passes_for(equilibrium_passes, update)}, input.dof), {&update, 1}, input, time,
      {.slope = state});
}

void Sweep::run_tile(const Job& job) {
  const int march = tiling_.march();
  const std::vector<Task>& tasks = job.schedule.tasks;
  std::vector<Schedule::Work>& work = job.schedule.work;
  int first_turn = job.tile.lo[march];
  for (std::size_t i = 0; i < tasks.size(); ++i) {
    auto& [window, views, cells, first_x] = work[i];
    for (int array = 0; array < window_count; ++array) {
      views[array] = work[tasks[i].sources[array]].window.view();
      views[array].offset = job.offset;
    }
    views[static_cast<int>(Array::coefficients)] = coefficients_.view();
    for (int axis = 0; axis < max_dimension; ++axis)
      views[static_cast<int>(along(Array::x, axis))] = coefficients_.position_view(axis);

    for (int which = 0; which < std::ssize(advanced_); ++which)
      views[static_cast<int>(along(Array::start, which))] = {.slabs = &advanced_[which],
                                                             .offset = patch_.offset({0, 0, 0})};

    // There is one more face than cells.
    const std::optional<int> faces = tasks[i].pass->faces_across;
    cells = tiling_.grown(job.tile, tasks[i].margin.lo,
                          faces ? moved(tasks[i].margin.hi, *faces, -1) : tasks[i].margin.hi);
    if (faces) ++cells.hi[*faces];
    const int lanes = lanes_of(target_.isa);
    first_x = job.tile.lo[0] - (job.tile.lo[0] - cells.lo[0] + lanes - 1) / lanes * lanes;
    first_turn = std::min(first_turn, cells.lo[march] - tasks[i].lead);
  }

  const int stride = slabs_per_turn(problem_.mesh);
  const bool wants_slope = job.outputs.slope != nullptr || job.outputs.slope_sink != nullptr;
  const int last = static_cast<int>(tasks.size()) - 1;
  for (int turn = first_turn; turn < job.tile.hi[march]; turn += stride) {
    if (target_.prefetches) list_wanted_rows(job, turn + stride);
    for (int task = 0; task <= last; ++task) {
      const int lead = tasks[task].lead;
      const int first = std::max(turn + lead, work[task].cells.lo[march]);
      const int end = std::min(turn + lead + stride, work[task].cells.hi[march]);
      if (first >= end) continue;
      if (task == 0) load_slabs(job, first, end);
      if (task < last || wants_slope) run_slabs(job, task, first, end);
      if (task == last) store_slabs(job, first, end);
    }
  }
}

// What a turn will load and store. An interleaved row is as long as `dof` rows of a kernel.
void Sweep::list_wanted_rows(const Job& job, int turn) {
  const int march = tiling_.march();
  const int dof = job.schedule.dof;
  wanted_.clear();
  const auto want = [&](const double* array, int slab) {
    if (array == nullptr || !job.tile.spans(march, slab)) return;
    const double* row =
        array + dof * patch_.offset(moved(job.tile.lo, march, slab - job.tile.lo[march]));
    for (int part = 0; part < dof; ++part)
      wanted_.push_back(reinterpret_cast<std::uintptr_t>(row + part * job.tile.extent(0)));
  };
  for (const double* array : job.outputs.sink_arrays) want(array, turn);
  want(job.outputs.next, turn);
  want(job.outputs.slope, turn);
  want(job.input.blocks[Neighbourhood::middle].data, turn + job.schedule.tasks.front().lead);
}

void Sweep::load_slabs(const Job& job, int first, int end) {
  const Schedule::Work& work = job.schedule.work.front();
  const codegen::ArrayShape& shape = tiling_.shape();
  const bool planes = tiling_.march() == 2;
  const Box rows{{work.cells.lo[0], planes ? work.cells.lo[1] : first, planes ? first : 0},
                 {work.cells.hi[0], planes ? work.cells.hi[1] : end, planes ? end : 1}};
  job.input.for_each_piece(rows, [&](int x, int y, int n, const double* values) {
    double* row = work.window.slab(planes ? first : y) + job.offset + x + y * shape.stride[1];
    kernels_.deinterleave(values, job.input.dof, {row, job.schedule.dof, shape.component_stride},
                          n);
  });
}

// A side across the march gets its ghosts as soon as the slabs that it looks at exist; the others
// with every slab.
void Sweep::run_slabs(const Job& job, int task, int first, int end) {
  const Task& own = job.schedule.tasks[task];
  auto& [window, views, cells, first_x] = job.schedule.work[task];
  auto& [module, table] = job.schedule.steps[own.step];
  const int march = tiling_.march();
  const auto slabs = [&, &box = cells, x = first_x] {
    codegen::Cells rows = march == 2
                              ? codegen::Cells{x, box.lo[1], first, box.hi[0] - x, box.extent(1)}
                              : codegen::Cells{x, first, 0, box.hi[0] - x, end - first};
    rows.prefetch.fill(reinterpret_cast<std::uintptr_t>(interleaved_row_.data()));
    return rows;
  };
  if (own.pass->kernel) {
    codegen::Cells rows = slabs();
    if (task > 0 && !wanted_.empty()) {
      rows.prefetch_pitch = std::int64_t{job.schedule.dof} * patch_.extent(0);
      for (std::uintptr_t& row : rows.prefetch) {
        row = wanted_.back();
        if (wanted_.size() > 1 || &row == &rows.prefetch.back()) wanted_.pop_back();
      }
    }
    if (job.advanced > 0 && own.pass->advancing_kernel) {
      const std::int64_t rest = rows.n - job.advanced;
      rows.n = job.advanced;
      module->run(*own.pass->advancing_kernel, views.data(), table, rows);
      rows.x += rows.n;
      rows.n = rest;
    }
    if (rows.n > 0) module->run(*own.pass->kernel, views.data(), table, rows);
  }
  if (!own.applies_rules) return;

  for (const auto& [side, kernel] : own.pass->rules) {
    const int edge = side.edge(problem_.mesh.cells);
    const int ready = side.upper ? cells.hi[march] - 1 : boundary_depth - 1;
    if (!cells.spans(side.axis, edge) || (side.axis == march && (ready < first || ready >= end)))
      continue;
    codegen::Cells layer = slabs();
    (side.axis == 0 ? layer.x : (side.axis == 1 ? layer.y : layer.z)) = edge;
    if (side.axis < 2) (side.axis == 0 ? layer.n : layer.rows) = 1;
    module->run(kernel, views.data(), table, layer);
  }
}

void Sweep::store_slabs(const Job& job, int first, int end) {
  const int dof = job.schedule.dof;
  const int x = job.tile.lo[0] + job.advanced;
  const int n = job.tile.hi[0] - x;
  if (n == 0) return;
  const codegen::ArrayShape& shape = tiling_.shape();
  const bool planes = tiling_.march() == 2;
  const auto& [next, slope, slope_sink, sink_arrays, advances] = job.outputs;
  for (int y = planes ? job.tile.lo[1] : first; y < (planes ? job.tile.hi[1] : end); ++y) {
    const auto row_of = [&](Array array) {
      const Window& window =
          job.schedule.work[job.schedule.tasks.back().sources[static_cast<int>(array)]].window;
      return Rows<const double>{
          window.slab(planes ? first : y) + job.offset + x + y * shape.stride[1], dof,
          shape.component_stride};
    };
    const std::ptrdiff_t offset = dof * patch_.offset({x, y, planes ? first : 0});
    if (next != nullptr) kernels_.interleave(row_of(Array::next), next + offset, dof, n);
    if (slope != nullptr) kernels_.interleave(row_of(Array::slope), slope + offset, dof, n);
    if (slope_sink == nullptr) continue;
    if (dof > 1) kernels_.interleave(row_of(Array::slope), interleaved_row_.data(), dof, n);
    (*slope_sink)(offset, dof > 1 ? interleaved_row_.data() : row_of(Array::slope).data, dof * n);
  }
}

}  // namespace pide
