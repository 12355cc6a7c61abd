#include "sweep/budget_sum.hpp"

namespace pide {

void BudgetSum::add(const BudgetTerm& part, const Box& cells, const Row& row,
                    std::span<double> rates) const {
  const auto integral = [&](const Box& box, int axis, int shift) {
    double sum = 0;
    box.for_each_row([&](const Index& first) {
      sum += volumes_.integral(part.field, row(part.value, moved(first, axis, shift)), first,
                               box.extent(0));
    });
    return sum;
  };
  if (!part.faces_across) {
    rates[problem_.budget_place(part.field, {})] += integral(cells, 0, 0);
    return;
  }
  const Mesh& mesh = problem_.mesh;
  for (const Side side : sides_) {
    if (side.axis != part.faces_across || !cells.spans(side.axis, side.edge(mesh.cells))) continue;
    const auto& [kind, data] = problem_.boundaries[side.number()][part.field];
    if (kind == BoundaryKind::flux && problem_.graph.constant_value(data) == 0.0) continue;
    rates[problem_.budget_place(part.field, side)] +=
        side.inward() * mesh.area_per_volume(side.axis, side.upper) *
        integral(side.layer(cells, mesh.cells), side.axis, side.upper ? 1 : 0);
  }
}

}  // namespace pide
