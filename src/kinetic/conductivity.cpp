#include "kinetic/conductivity.hpp"

#include <cmath>

#include "base/fail.hpp"
#include "problem/evaluator.hpp"

namespace pide {

Conductivity::Conductivity(const Problem& problem, const Box& cells, bool on_faces)
    : box_(cells.along(0, cells.lo[0] - line_doubles, cells.hi[0] + line_doubles)),
      components_(problem.mesh.dimension * problem.field_count()) {
  if (problem.conductivity.empty()) {
    range_.include(1);
    return;
  }
  const int fields = problem.field_count();
  std::vector<double> centres(fields * cells.size());
  tabulate(problem, problem.conductivity, cells, 0, centres);
  const FieldValues kappa{.data = centres.data(), .box = cells};

  values_.resize(components_ * box_.size());
  cells.for_each_run(1, [&](const Index& cell, int /*n*/) {
    for (int component = 0; component < components_; ++component) {
      const int axis = component / fields;
      const double here = *kappa.row(component % fields, cell);
      if (!(here >= 0) || std::isinf(here)) {
        refuse("-conductivity is {} at {}; it must be finite and not negative", here,
               describe_cell(problem.mesh, cell));
      }
      range_.include(here);
      const bool between = on_faces && cell[axis] > cells.lo[axis];
      const double below = between ? *kappa.row(component % fields, moved(cell, axis, -1)) : here;
      row(cell)[component * stride()] = here == below ? here : 2 * here * (below / (here + below));
    }
  });
}

}  // namespace pide
