#include "sweep/folded_kernels.hpp"

#include <algorithm>
#include <utility>

namespace pide {

FoldedKernels::FoldedKernels(const formula::Graph& graph, std::span<const Layer> layers,
                             const FieldValues& fields, const Coefficients& coefficients,
                             int row_count, Isa isa)
    : graph_(graph),
      shapes_(array_count),
      rows_(row_count),
      starts_{const_cast<double*>(fields.data), rows_[0]} {  // Those are only read.

  shapes_[number_of(Array::state)] = {{1, fields.box.stride(1), fields.box.stride(2)},
                                      fields.box.size()};
  views_[number_of(Array::state)] = {.slabs = &starts_.front(),
                                     .offset = fields.box.offset({0, 0, 0})};
  shapes_[rows] = {{1, 0, 0}, codegen::padded_row};
  views_[rows] = {.slabs = &starts_.back()};
  std::ranges::copy(coefficients.shapes(), &shapes_[number_of(Array::coefficients)]);
  std::ranges::copy(coefficients.views(), &views_[number_of(Array::coefficients)]);

  std::ptrdiff_t most_cells = 0;
  for (const Layer& layer : layers) most_cells = std::max(most_cells, layer.box.size());
  std::array<std::vector<codegen::Kernel>, 2> kernels;
  for (const auto& [box, kernel] : layers) {
    const int module = box.size() > 1 && 2 * box.size() > most_cells ? 1 : 0;
    places_.push_back({box, module, static_cast<int>(kernels[module].size())});
    kernels[module].push_back(kernel);
    kernels[module].back().narrow = box.extent(0) == 1;
  }
  for (const auto& own : kernels)
    modules_.emplace_back(codegen::Module(graph, own, shapes_, {.isa = isa}),
                          codegen::Module::Table());
  inner_ = std::move(kernels[1]);
}

void FoldedKernels::compile(const codegen::Target& target) {
  if (inner_.empty() || target.back_end == codegen::BackEnd::interpreted) return;
  modules_[1] = {codegen::Module(std::move(graph_), std::exchange(inner_, {}), shapes_, target),
                 codegen::Module::Table()};
}

void FoldedKernels::set_parameters(std::span<const double> parameters) {
  for (auto& [module, table] : modules_) module.update(table, parameters);
}

void FoldedKernels::run(int layer, const Index& first, int n, Totals* totals) {
  const Place& place = places_[layer];
  const int x = std::max(first[0], place.box.lo[0]);
  const int end = std::min(first[0] + n, place.box.hi[0]);
  if (x >= end || !place.box.spans(1, first[1]) || !place.box.spans(2, first[2])) return;
  views_[rows].offset = -first[0];
  auto& [module, table] = modules_[place.module];
  module.run(place.kernel, views_.data(), table, {x, first[1], first[2], end - x}, totals);
}

}  // namespace pide
