#include "problem/evaluator.hpp"

#include <algorithm>

namespace pide {
namespace {

std::vector<bool> uniform_slots(const Problem& problem) {
  std::vector<bool> uniform(problem.position_slot(1), false);
  uniform.resize(problem.time_slot() + 1, true);
  return uniform;
}

}  // namespace

Coordinates::Coordinates(const Mesh& mesh, const Box& box)
    : mesh_(mesh), first_x_(box.lo[0]), x_(box.extent(0) + line_doubles) {
  for (int i = 0; i < std::ssize(x_); ++i) x_[i] = mesh.centre(0, first_x_ + i);
}

Evaluator::Evaluator(const Problem& problem, std::span<const formula::Expr> formulas, Isa isa)
    : program_(problem.graph, formulas, uniform_slots(problem), isa),
      inputs_(problem.time_slot() + 1) {}

void Evaluator::run(FieldRows fields, const Place& place, int n) {
  for (std::size_t field = 0; field < fields.size(); ++field) inputs_[field] = fields[field];
  const auto last = std::span(inputs_).last<4>();
  last[0] = place.x;
  last[1] = &place.y;
  last[2] = &place.z;
  last[3] = &place.time;
  program_.run(inputs_, n);
}

RowSet::RowSet(int count) : rows_(count) {
  constexpr std::size_t stride = max_row + line_doubles;  // SIMD loops read a little past the end.
  values_.resize(stride * count);
  for (int row = 0; row < count; ++row) rows_[row] = &values_[stride * row];
}

void tabulate(const Problem& problem, const Formulas& formulas, const Box& box, double time,
              std::span<double> values) {
  Evaluator evaluator(problem, formulas);
  const Coordinates coordinates(problem.mesh, box);
  box.for_each_run(max_row, [&](const Index& first, int n) {
    evaluator.run({}, coordinates.centres(first, time), n);
    for (int part = 0; part < std::ssize(formulas); ++part) {
      std::copy_n(evaluator[part], n, &values[part * box.size() + box.offset(first)]);
    }
  });
}

}  // namespace pide
