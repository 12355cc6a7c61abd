#include "sweep/wavefront.hpp"

#include <algorithm>
#include <tuple>
#include <utility>

#include "problem/boundary_state.hpp"

namespace pide {
namespace {

// In 2D a task takes a few rows at a time, which spares calls; more if they are short.
int slabs_per_turn(const Tiling& tiling) {
  constexpr int cells = 1536;
  return tiling.mesh().dimension == 2 ? std::clamp(cells / tiling.patch().extent(0), 4, 16) : 1;
}

}  // namespace

Wavefront::Wavefront(const Tiling& tiling, const Coefficients& coefficients,
                     const BudgetSum& budget_sum, std::span<CompiledPasses* const> steps, int dof,
                     const codegen::Target& target)
    : tiling_(tiling),
      budget_sum_(budget_sum),
      march_(tiling.march()),
      stride_(slabs_per_turn(tiling)),
      dof_(dof),
      lanes_(lanes_of(target.isa)),
      prefetches_(target.prefetches),
      kernels_(row_kernels(target.isa)),
      interleaved_row_(std::size_t{max_row} * dof) {
  std::array<int, window_count> latest{};
  const auto add = [&](const CompiledPass& pass) {
    latest[number_of(pass.target)] = static_cast<int>(tasks_.size());
    tasks_.push_back(
        {.pass = &pass, .step = static_cast<int>(steps_.size()) - 1, .sources = latest});
  };
  steps_.push_back({&steps.front()->module, {}});
  add(steps.front()->passes.front());
  for (CompiledPasses* step : steps) {
    steps_.push_back({&step->module, {}});
    latest[number_of(Array::state)] = latest[number_of(Array::next)];
    std::for_each(step->passes.begin() + 1, step->passes.end() - 1, add);
  }
  add(steps.back()->passes.back());
  // Nothing reads the ghosts of the last state.
  if (const int last_update = latest[number_of(Array::next)]; last_update > 0)
    tasks_[last_update].applies_rules = false;
  schedule(tasks_, dof, march_, stride_);

  for (const Task& task : tasks_) work_.push_back({Window(tiling, task.window)});
  for (std::size_t task = 0; task < tasks_.size(); ++task) {
    auto& views = work_[task].views;
    for (int array = 0; array < window_count; ++array)
      views[array] = work_[tasks_[task].sources[array]].window.view();
    std::ranges::copy(coefficients.views(), &views[number_of(Array::coefficients)]);
    for (int array = number_of(Array::start); double*& data : advanced_arrays_)
      views[array++] = {.slabs = &data, .offset = tiling.patch().offset({0, 0, 0})};
  }
}

void Wavefront::run(const Neighbourhood& input, const Outputs& outputs) {
  if (outputs.advances) {
    const auto& [first, second] = *outputs.advances;  // The starts are only read.
    advanced_arrays_ = {const_cast<double*>(first.start), const_cast<double*>(second.start),
                        first.result, second.result};
  }
  for (const Box& tile : tiling_.tiles()) {
    enter(tile, outputs);
    march(input, outputs);
  }
  for (const Box& blank : tiling_.blanks()) store_zeros(blank, outputs);
}

void Wavefront::store_zeros(const Box& cells, const Outputs& outputs) {
  std::fill_n(interleaved_row_.begin(), dof_ * std::min(cells.extent(0), max_row), 0);
  cells.for_each_run(max_row, [&](const Index& first, int n) {
    const std::ptrdiff_t offset = dof_ * tiling_.patch().offset(first);
    if (outputs.slope != nullptr) std::fill_n(outputs.slope + offset, dof_ * n, 0);
    if (outputs.slope_sink != nullptr)
      (*outputs.slope_sink)(offset, interleaved_row_.data(), dof_* n);
  });
}

void Wavefront::enter(const Box& tile, const Outputs& outputs) {
  advanced_ = outputs.advances && tasks_.back().pass->advancing_kernel
                  ? tile.extent(0) / lanes_ * lanes_
                  : 0;
  if (std::exchange(tile_, tile) == tile) return;
  offset_ = tiling_.offset(tile);
  for (std::size_t task = 0; task < tasks_.size(); ++task) {
    auto& [window, views, cells, first_x] = work_[task];
    for (int array = 0; array < window_count; ++array) views[array].offset = offset_;
    // There is one more face than cells.
    const auto& [below, above] = tasks_[task].margin;
    const std::optional<int> faces = tasks_[task].pass->faces_across;
    cells = tiling_.grown(tile, below, faces ? moved(above, *faces, -1) : above);
    if (faces) ++cells.hi[*faces];
    first_x = tile.lo[0] - (tile.lo[0] - cells.lo[0] + lanes_ - 1) / lanes_ * lanes_;
  }
}

void Wavefront::march(const Neighbourhood& input, const Outputs& outputs) {
  const int last = static_cast<int>(tasks_.size()) - 1;
  const int last_update = tasks_.back().sources[number_of(Array::next)];
  const auto is_wanted = [&](int task) {
    if (task == last)
      return outputs.slope != nullptr || outputs.slope_sink != nullptr || outputs.totals != nullptr;
    return task == 0 || task != last_update || outputs.next != nullptr;
  };
  int turn = tile_.lo[march_];
  for (int task = 0; task <= last; ++task)
    turn = std::min(turn, work_[task].cells.lo[march_] - tasks_[task].lead);
  for (; turn < tile_.hi[march_]; turn += stride_) {
    if (prefetches_) list_wanted_rows(input, outputs, turn + stride_);
    for (int task = 0; task <= last; ++task) {
      const int first = std::max(turn + tasks_[task].lead, work_[task].cells.lo[march_]);
      const int end = std::min(turn + tasks_[task].lead + stride_, work_[task].cells.hi[march_]);
      if (first >= end) continue;
      if (task == 0) load(input, first, end);
      if (is_wanted(task)) compute(task, first, end, outputs.totals);
      if (tasks_[task].applies_rules) apply_rules(task, first, end);
      if (!outputs.budgets.empty() && !tasks_[task].pass->budget_terms.empty())
        add_to_budgets(task, first, end, outputs.budgets);
      if (task == last) store(outputs, first, end);
    }
  }
}

// What a turn will load and store. An interleaved row is as long as `dof` rows of a kernel.
void Wavefront::list_wanted_rows(const Neighbourhood& input, const Outputs& outputs, int turn) {
  wanted_.clear();
  const auto want = [&](const double* array, int slab) {
    if (array == nullptr || !tile_.spans(march_, slab)) return;
    const double* row =
        array + dof_ * tiling_.patch().offset(moved(tile_.lo, march_, slab - tile_.lo[march_]));
    for (int part = 0; part < dof_; ++part)
      wanted_.push_back(reinterpret_cast<std::uintptr_t>(row + part * tile_.extent(0)));
  };
  for (const double* array : outputs.sink_arrays) want(array, turn);
  want(outputs.next, turn);
  want(outputs.slope, turn);
  want(input.blocks[Neighbourhood::middle].data, turn + tasks_.front().lead);
}

void Wavefront::load(const Neighbourhood& input, int first, int end) {
  const Box& cells = work_.front().cells;
  const int z = march_ == 2 ? first : 0;
  const Box rows{{cells.lo[0], march_ == 2 ? cells.lo[1] : first, z},
                 {cells.hi[0], march_ == 2 ? cells.hi[1] : end, z + 1}};
  const std::ptrdiff_t apart = tiling_.shape().component_stride;
  input.for_each_piece(rows, [&](const Box& piece, const double* values, std::ptrdiff_t pitch) {
    const int n = piece.extent(0);
    for (int y = piece.lo[1]; y < piece.hi[1]; ++y, values += pitch) {
      double* row = in_window(0, piece.lo[0], y, z);
      if (n != stencil_reach) {
        kernels_.deinterleave(values, input.dof, {row, dof_, apart}, n);
        continue;
      }
      for (int c = 0; c < dof_; ++c) {  // Ghosts along x are too few to repay a call.
        for (int i = 0; i < stencil_reach; ++i) row[c * apart + i] = values[i * input.dof + c];
      }
    }
  });
}

codegen::Cells Wavefront::cells_in(int task, int first, int end) const {
  const auto& [window, views, cells, x] = work_[task];
  const auto cached = reinterpret_cast<std::uintptr_t>(interleaved_row_.data());
  return {.x = x,
          .y = march_ == 2 ? cells.lo[1] : first,
          .z = march_ == 2 ? first : 0,
          .n = cells.hi[0] - x,
          .rows = march_ == 2 ? cells.extent(1) : end - first,
          .prefetch = {cached, cached, cached, cached}};
}

void Wavefront::compute(int task, int first, int end, Totals* totals) {
  const CompiledPass& pass = *tasks_[task].pass;
  if (!pass.kernel) return;
  codegen::Cells cells = cells_in(task, first, end);
  if (task > 0 && !wanted_.empty()) {
    cells.prefetch_pitch = dof_ * tiling_.patch().stride(1);
    cells.prefetch.fill(wanted_.back());
    for (std::size_t k = 0; k < cells.prefetch.size() && !wanted_.empty(); ++k, wanted_.pop_back())
      cells.prefetch[k] = wanted_.back();
  }
  auto& [module, table] = steps_[tasks_[task].step];
  if (advanced_ > 0 && pass.advancing_kernel) {
    const std::int64_t rest = std::exchange(cells.n, advanced_) - advanced_;
    module->run(*pass.advancing_kernel, work_[task].views.data(), table, cells);
    cells.x += std::exchange(cells.n, rest);
  }
  if (cells.n > 0) module->run(*pass.kernel, work_[task].views.data(), table, cells, totals);
}

// A side across the march gets its ghosts as soon as the slabs that it looks at exist; the others
// with every slab.
void Wavefront::apply_rules(int task, int first, int end) {
  const Box& cells = work_[task].cells;
  auto& [module, table] = steps_[tasks_[task].step];
  for (const auto& [side, kernel] : tasks_[task].pass->rules) {
    const int edge = side.edge(tiling_.mesh().cells);
    const int ready = side.upper ? cells.hi[march_] - 1 : boundary_depth - 1;
    if (!cells.spans(side.axis, edge) || (side.axis == march_ && (ready < first || ready >= end)))
      continue;
    codegen::Cells layer = cells_in(task, first, end);
    if (side.axis == 0) std::tie(layer.x, layer.n) = std::pair{edge, 1};
    if (side.axis == 1) std::tie(layer.y, layer.rows) = std::pair{edge, 1};
    if (side.axis == 2) layer.z = edge;
    module->run(kernel, work_[task].views.data(), table, layer);
  }
}

void Wavefront::add_to_budgets(int task, int first, int end, std::span<double> budgets) const {
  const Box cells = intersection(tile_, tile_.along(march_, first, end));
  const BudgetSum::Row row = [this, task](const formula::Access& value, const Index& cell) {
    return in_window(tasks_[task].sources[value.array], cell[0], cell[1], cell[2]) +
           value.component * tiling_.shape().component_stride;
  };
  const std::size_t size = budgets.size() / (steps_.size() - 1);
  for (const BudgetTerm& part : tasks_[task].pass->budget_terms)
    budget_sum_.add(part, cells, row, budgets.subspan((tasks_[task].step - 1) * size, size));
}

void Wavefront::store(const Outputs& outputs, int first, int end) {
  const int x = tile_.lo[0] + advanced_;
  const int n = tile_.hi[0] - x;
  const int z = march_ == 2 ? first : 0;
  for (int y = march_ == 2 ? tile_.lo[1] : first; n > 0 && y < (march_ == 2 ? tile_.hi[1] : end);
       ++y) {
    const auto rows_of = [&](Array array) {
      return Rows<const double>{in_window(tasks_.back().sources[number_of(array)], x, y, z), dof_,
                                tiling_.shape().component_stride};
    };
    const std::ptrdiff_t offset = dof_ * tiling_.patch().offset({x, y, z});
    if (outputs.next != nullptr)
      kernels_.interleave(rows_of(Array::next), outputs.next + offset, dof_, n);
    if (outputs.slope != nullptr)
      kernels_.interleave(rows_of(Array::slope), outputs.slope + offset, dof_, n);
    if (outputs.slope_sink == nullptr) continue;
    if (dof_ > 1) kernels_.interleave(rows_of(Array::slope), interleaved_row_.data(), dof_, n);
    (*outputs.slope_sink)(offset, dof_ > 1 ? interleaved_row_.data() : rows_of(Array::slope).data,
                          dof_ * n);
  }
}

}  // namespace pide
