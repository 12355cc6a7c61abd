#include "problem/grading.hpp"

#include <algorithm>
#include <cmath>

#include "base/bisection.hpp"
#include "base/fail.hpp"
#include "codegen/program.hpp"
#include "formula/antiderivative.hpp"

namespace pide {

std::vector<double> graded_faces(const Problem& problem, int axis, formula::Expr width,
                                 const std::string& origin) {
  const Interval ends{problem.mesh.lower[axis], problem.mesh.upper[axis]};
  codegen::Program program(problem.graph, {&width, 1}, {});
  std::vector<const double*> inputs(problem.time_slot() + 1);
  AlignedArray x(formula::max_row + line_doubles);
  inputs[problem.position_slot(axis)] = x.data();
  const auto density = [&](std::span<const double* const> arguments, std::span<double> result) {
    for (std::size_t i = 0; i < result.size(); ++i)
      x[i] = std::clamp(arguments[0][i], ends.lo, ends.hi);
    program.run(inputs, static_cast<int>(result.size()));
    for (std::size_t i = 0; i < result.size(); ++i) {
      const double w = program.output(0)[i];
      if (!(w > 0) || std::isinf(w))
        refuse("{}: is {} at {} = {:g}; a width must be positive and finite", origin, w,
               axis_names[axis], x[i]);
      result[i] = 1 / w;
    }
  };
  formula::Antiderivative integral(density, {}, ends.lo, ends.width());
  const auto up_to = [&](double coordinate) {
    double value = 0;
    integral(std::array<const double*, 1>{&coordinate}, {&value, 1});
    return value;
  };

  const int cells = problem.mesh.cells[axis];
  const double share = up_to(ends.hi) / cells;
  std::vector<double> faces{ends.lo};
  for (int face = 1; face <= cells; ++face) {
    const auto is_beyond = [&](double end) { return !(up_to(end) < face * share); };
    const double place = face < cells ? first_where(faces.back(), ends.hi, is_beyond) : ends.hi;
    if (place - faces.back() <= 1e-12 * std::abs(place)) {
      refuse("{}: the cells at {} = {:g} would be too thin for double precision; grade them less",
             origin, axis_names[axis], place);
    }
    faces.push_back(place);
  }
  return faces;
}

}  // namespace pide
