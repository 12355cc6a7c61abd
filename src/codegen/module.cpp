#include "codegen/module.hpp"

#include <algorithm>

#include "codegen/code_cache.hpp"

namespace pide::codegen {
namespace {

std::vector<Runner> runners_of(std::span<const Loop> loops, std::span<const ArrayShape> shapes,
                               const Target& target) {
  if (target.back_end == BackEnd::interpreted) return interpret(loops, shapes, target);
  if (target.cache == nullptr || target.show_code) return compile(loops, shapes, target);
  return target.cache->compile(loops, shapes, target);
}

}  // namespace

Module::Module(Graph graph, std::span<const Kernel> kernels, std::vector<ArrayShape> shapes,
               const Target& target)
    : scratch_array_(static_cast<int>(shapes.size())) {
  shapes.push_back({.stride = {1, 0, 0}, .component_stride = padded_row});
  Lowering lowering(graph, scratch_array_);
  std::vector<Loop> loops;
  std::size_t most_inputs = 0;
  for (const Kernel& kernel : kernels) {
    Lowered& lowered = kernels_.emplace_back(Lowered{static_cast<int>(loops.size()),
                                                     {},
                                                     static_cast<int>(kernel.maxima.size()),
                                                     static_cast<int>(kernel.sums.size())});
    for (Phase& phase : lowering.lower(kernel)) {
      loops.push_back(std::move(phase.loop));
      for (const Call& call : phase.calls)
        most_inputs = std::max(most_inputs, call.arguments.size());
      if (!phase.calls.empty()) lowered.calls.push_back(std::move(phase.calls));
    }
  }
  runners_ = runners_of(loops, shapes, target);
  scratch_.resize(std::size_t{padded_row} * lowering.scratch_components());

  table_size_ = static_cast<int>(lowering.table().size());
  for (const Expr expr : graph.reachable(lowering.table())) {
    table_has_calls_ = table_has_calls_ || graph[expr].kind == Node::Kind::call;
    if (graph[expr].kind != Node::Kind::variable) continue;
    used_parameters_.push_back(graph[expr].slot);
    most_inputs = std::max<std::size_t>(most_inputs, graph[expr].slot + 1);
  }
  inputs_.resize(most_inputs);
  table_program_ = Program(graph, lowering.table(), {}, target.isa, 1);
}

void Module::update(Table& table, std::span<const double> parameters) {
  const auto is_same = [&](int slot) { return table.parameters_[slot] == parameters[slot]; };
  if (!table.parameters_.empty() && !table_has_calls_ &&
      std::ranges::all_of(used_parameters_, is_same))
    return;
  table.parameters_.assign(parameters.begin(), parameters.end());
  for (const int slot : used_parameters_) inputs_[slot] = &parameters[slot];
  table_program_.run(inputs_, 1);
  table.values_.resize(table_size_);
  for (int i = 0; i < table_size_; ++i) table.values_[i] = *table_program_.output(i);
}

void Module::run_by_rows(const Lowered& kernel, View* views, const Table& table, Cells cells,
                         Totals* totals) {
  double* const scratch = scratch_.data();
  const auto row_of = [&](int component) { return scratch + component * padded_row; };
  views[scratch_array_] = {.slabs = &scratch, .offset = -cells.x};
  const std::int64_t end = cells.y + cells.rows;
  for (cells.rows = 1; cells.y < end; ++cells.y) {
    int loop = kernel.first_loop;
    for (const std::vector<Call>& round : kernel.calls) {
      runners_[loop++](views, table.values_.data(), &cells);
      for (const auto& [function, arguments, result] : round) {
        std::ranges::transform(arguments, inputs_.begin(), row_of);
        (*function)(std::span(inputs_).first(arguments.size()), std::span(row_of(result), cells.n));
      }
    }
    runners_[loop](views, table.values_.data(), &cells);
    const auto n = static_cast<int>(cells.n);
    for (int k = 0; k < kernel.maxima; ++k) totals->include(k, row_of(k), n);
    for (int k = 0; k < kernel.sums; ++k) totals->add(k, row_of(kernel.maxima + k), n);
  }
}

}  // namespace pide::codegen
