#include "problem/evaluator.hpp"

#include <algorithm>

#include "base/row_kernels.hpp"

namespace pide {

Coordinates::Coordinates(const Mesh& mesh, const Box& box)
    : mesh_(mesh),
      first_x_(box.lo[0]),
      x_(box.extent(0) + line_doubles),
      x_ends_{mesh.end(0, false), mesh.end(0, true)} {
  for (int i = 0; i < std::ssize(x_); ++i) x_[i] = mesh.centre(0, first_x_ + i);
}

Evaluator::Evaluator(const Problem& problem, std::span<const formula::Expr> formulas)
    : program_(problem.graph, formulas, problem.uniform_slots()),
      first_position_(problem.position_slot(0)),
      inputs_(problem.gradient_slot(problem.field_count(), 0)) {}

void Evaluator::run(FieldRows fields, const Place& place, int n, FieldRows gradients) {
  for (std::size_t field = 0; field < fields.size(); ++field) inputs_[field] = fields[field];
  const auto last = std::span(inputs_).subspan(first_position_);
  last[0] = place.x;
  last[1] = &place.y;
  last[2] = &place.z;
  last[3] = &place.time;
  std::ranges::copy(gradients, last.begin() + max_dimension + 1);
  program_.run(inputs_, n);
}

RowSet::RowSet(int count) : rows_(count) {
  constexpr std::size_t stride = codegen::padded_row;
  values_.resize(stride * count);
  for (int row = 0; row < count; ++row) rows_[row] = &values_[stride * row];
}

void tabulate(const Problem& problem, const Formulas& formulas, const Box& box, double time,
              std::span<double> values, std::optional<Box> layout) {
  const Box stored = layout.value_or(box);
  Evaluator evaluator(problem, formulas);
  const Coordinates coordinates(problem.mesh, box);
  box.for_each_run(max_row, [&](const Index& first, int n) {
    evaluator.run({}, coordinates.centres(first, time), n);
    for (int part = 0; part < std::ssize(formulas); ++part) {
      std::copy_n(evaluator[part], n, &values[part * stored.size() + stored.offset(first)]);
    }
  });
}

}  // namespace pide
