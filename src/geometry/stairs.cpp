#include "geometry/stairs.hpp"

#include <algorithm>
#include <cmath>

namespace pide {

Stairs::Stairs(const Problem& problem, formula::Expr inside)
    : mesh_(problem.mesh), inside_(problem, inside) {
  const auto size_of = [](const DataArray& array) {
    return 1.0 * array.along(0).size() * array.along(1).size() * array.along(2).size();
  };
  for (const formula::Expr part : problem.graph.reachable({&inside, 1})) {
    auto array = std::dynamic_pointer_cast<const DataArray>(problem.graph[part].function);
    if (array && (!pixels_ || size_of(*array) > size_of(*pixels_))) pixels_ = std::move(array);
  }
}

// Nothing is known beyond a side.
std::optional<bool> Stairs::has(const Index& pixel) {
  Position centre{};
  for (int axis = 0; axis < mesh_.dimension; ++axis) {
    const ArrayAxis& own = pixels_->along(axis);
    const int image = (pixel[axis] % own.size() + own.size()) % own.size();
    if (image != pixel[axis] && !mesh_.periodic[axis]) return {};
    centre[axis] = own.tile(image).middle();
  }
  return inside_.is_true_at(centre);
}

Stairs::End Stairs::end_of(const Index& pixel, Side face, Side way) {
  const auto at = [&](int along, int above) {
    return has(
        moved(moved(pixel, way.axis, -along * way.inward()), face.axis, -above * face.inward()));
  };
  int run = 1;
  while (run < longest_stair && at(run, 0) == true && at(run, 1) == false) ++run;
  int step = 0;
  while (step < longest_stair && at(run - 1, -step) == true && at(run, -step) == false) ++step;
  if (step > 0) return {run, -step};
  while (step < longest_stair && at(run - 1, step + 1) == false && at(run, step + 1) == true)
    ++step;
  return {run, step};
}

// In a line of pixels either the runs or the steps are single ones, and all steps go one way.
double Stairs::slant(const Position& place, const Position& normal) {
  const auto* most = std::ranges::max_element(normal, {}, [](double n) { return std::abs(n); });
  if (!pixels_ || std::abs(*most) < 1 - 1e-9) return 1;
  const Side face{static_cast<int>(most - normal.begin()), *most > 0};
  const ArrayAxis& across = pixels_->along(face.axis);
  const Position inner = plus(place, -1e-4 * across.mean_width(), normal);
  Index pixel{};
  for (int axis = 0; axis < mesh_.dimension; ++axis)
    pixel[axis] = pixels_->along(axis).index_at(inner[axis]);
  const Interval tile = across.tile(pixel[face.axis]);
  if (std::abs(tile.at(face.upper ? 1 : 0) - place[face.axis]) > 1e-4 * tile.width() ||
      has(pixel) != true || has(moved(pixel, face.axis, -face.inward())) != false)
    return 1;
  double squares = 1;
  for (int axis = 0; axis < mesh_.dimension; ++axis) {
    if (axis == face.axis) continue;
    const std::array ends{end_of(pixel, face, {axis, false}), end_of(pixel, face, {axis, true})};
    const int run = ends[0].run + ends[1].run - 1;
    double rise = 0;
    for (const End& end : ends)
      rise += run == 1 || std::abs(end.step) == 1 ? 0.5 * std::abs(end.step) : 0;
    if (ends[0].step * ends[1].step < 0)
      squares +=
          std::pow(rise * tile.width() / (run * pixels_->along(axis).tile(pixel[axis]).width()), 2);
  }
  return 1 / std::sqrt(squares);
}

}  // namespace pide
