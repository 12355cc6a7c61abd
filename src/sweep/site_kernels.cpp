#include "sweep/site_kernels.hpp"

#include <algorithm>
#include <map>

namespace pide {
namespace {

// The sites that a kernel takes at a time. Each row has room for a last register.
constexpr int piece = 128;
constexpr int pitch = piece + line_doubles;

}  // namespace

SiteKernels::SiteKernels(const formula::Graph& graph, std::span<const Sites> batches,
                         const codegen::Target& target) {
  std::vector<codegen::Kernel> kernels;
  std::map<std::pair<Index, int>, int> numbers;
  for (int batch = 0; const auto& [count, inputs, outputs] : batches) {
    const auto first_output = static_cast<int>(inputs.size());
    const int rows = first_output + static_cast<int>(outputs.size());
    batches_.push_back(
        {outputs.empty() ? 0 : count, static_cast<int>(rows_.size()), first_output, rows});
    rows_.resize(rows_.size() + std::size_t{pitch} * rows * ((count + piece - 1) / piece));
    for (int row = 0; const auto& [field, stencils, given] : inputs) {
      for (int site = 0; const double number : given)
        rows_[place_of_row(batch, site++, row)] = number;
      for (int site = 0; const Functional& stencil : stencils) {
        SparseRows::Row terms;
        for (const auto& [cell, weight] : stencil) {
          const auto [known, is_new] =
              numbers.try_emplace({cell, field}, static_cast<int>(cells_.size()));
          if (is_new) cells_.emplace_back(cell, field);
          terms.push_back({known->second, weight});
        }
        gather_.add(place_of_row(batch, site++, row), terms);
      }
      ++row;
    }
    codegen::Kernel& kernel = kernels.emplace_back(codegen::Kernel{"sites", {}});
    for (int row = first_output; const formula::Expr output : outputs)
      kernel.assignments.push_back({{Sites::rows, row++}, output});
    ++batch;
  }
  read_.resize(cells_.size());
  std::vector<codegen::ArrayShape> shapes(array_count);
  shapes[Sites::rows] = {{1, 0, 0}, pitch};
  module_.emplace(graph, kernels, shapes, target);
}

int SiteKernels::place_of_row(int batch, int site, int row) const {
  const Batch& own = batches_[batch];
  return own.start + (site / piece * own.rows + row) * pitch + site % piece;
}

void SiteKernels::run(const Neighbourhood& fields, std::span<const double> parameters) {
  for (const auto& [cell, field] : std::span(cells_).subspan(addresses_.size())) {
    const int block = fields.block_of(cell);
    addresses_.emplace_back(block, fields.dof * fields.blocks[block].box.offset(cell) + field);
  }
  std::ranges::transform(addresses_, read_.begin(),
                         [&](const auto& at) { return fields.blocks[at.first].data[at.second]; });
  compute(parameters);
}

void SiteKernels::run(const FieldValues& fields, std::span<const double> parameters) {
  std::ranges::transform(cells_, read_.begin(),
                         [&](const auto& at) { return *fields.row(at.second, at.first); });
  compute(parameters);
}

void SiteKernels::compute(std::span<const double> parameters) {
  gather_.apply(read_.data(), rows_.data());
  codegen::Module& module = module_.value();
  module.update(table_, parameters);
  double* start = nullptr;
  std::array<codegen::View, array_count + 1> views{};
  views[Sites::rows].slabs = &start;
  for (int batch = 0; batch < std::ssize(batches_); ++batch) {
    for (int site = 0; site < batches_[batch].count; site += piece) {
      start = &rows_[place_of_row(batch, site, 0)];
      module.run(batch, views.data(), table_, {.n = std::min(piece, batches_[batch].count - site)});
    }
  }
}

}  // namespace pide
