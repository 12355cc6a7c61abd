#include "geometry/cut_cell.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

namespace pide {
namespace {

constexpr double round_off = 1e-8;  // Of a fraction. That of an array's planes is the greatest.

// The boxes that a corner or a tight bend may take, by dimension. In 3D it runs through many cells.
constexpr std::array<int, max_dimension> most_pieces{64, 64, 8};

constexpr Box corners{{-1, -1, -1}, {2, 2, 2}};

double girth(const Mesh& mesh, double radius) {
  if (!mesh.is_radial(0)) return 1;
  return std::numbers::pi *
         (mesh.geometry == Geometry::cylindrical ? 2 * radius : 4 * radius * radius);
}

// Flat, without an axis.
double measure(const Mesh& mesh, const Extent& box, int without = -1) {
  double product = 1;
  for (int axis = 0; axis < mesh.dimension; ++axis)
    product *= axis == without ? 1 : box[axis].width();
  return product;
}

double area_of(const Mesh& mesh, const Extent& box, Side face) {
  const double radius = face.axis != 0 ? box[0].middle() : (face.upper ? box[0].hi : box[0].lo);
  return girth(mesh, radius) * measure(mesh, box, face.axis);
}

std::array<Position, 2> spans_of(int dimension, const Position& n, double flat_area) {
  if (dimension < 3)
    return {plus({}, dimension == 2 ? flat_area : 0, {-n[1], n[0], 0}), Position{}};
  Position first = std::abs(n[2]) < 0.9 ? Position{-n[1], n[0], 0} : Position{0, -n[2], n[1]};
  first = plus({}, std::sqrt(flat_area / dot(first, first)), first);
  return {first, Position{n[1] * first[2] - n[2] * first[1], n[2] * first[0] - n[0] * first[2],
                          n[0] * first[1] - n[1] * first[0]}};
}

/// Here places are those in the domain.
class Cutter {
 public:
  Cutter(const Mesh& mesh, Means& inside) : mesh_(mesh), inside_(inside) {}

  [[nodiscard]] Moments on_face(const Extent& box, Side face) const {
    const Extent within = inside_.cubature().inset(box);
    const double at = face.upper ? within[face.axis].hi : within[face.axis].lo;
    Moments found = over(along(within, face.axis, {at, at}));
    found.centroid[face.axis] = face.upper ? box[face.axis].hi : box[face.axis].lo;
    return found;
  }

  [[nodiscard]] Moments over(const Extent& extent) const {
    const Interval truth = inside_.cubature().values_in(extent, 1);
    if (truth.width() > 0) return inside_.over(extent);
    const double fraction = truth.empty() || truth.lo == 0 ? 0 : 1;
    return {fraction, NAN, fraction, middle_of(extent)};
  }

  // Halves a box until the edge is about flat in each part.
  void add_facets(const Extent& box, int budget, int axis, std::vector<Facet>& facets) const {
    const auto is_simple = [&](const Extent& part) {
      return inside_.cubature().is_simple(inside_.cubature().inset(part));
    };
    if (budget <= 1 || is_simple(box)) return add_flat_facet(box, facets);
    const std::array halves = halves_of(box, axis);
    const std::array<Moments, 2> seen{on_face(halves[0], {axis, true}),
                                      on_face(halves[1], {axis, false})};
    for (const int k : {0, 1}) {
      if (const auto facet =
              facet_on_face(mesh_, halves[k], {axis, k == 0}, {seen[k].fraction, seen[k].centroid},
                            {seen[1 - k].fraction, seen[1 - k].centroid}))
        facets.push_back(*facet);
      add_facets(halves[k], is_simple(halves[1 - k]) ? budget - 1 : budget / 2,
                 (axis + 1) % mesh_.dimension, facets);
    }
  }

  // By the divergence theorem, the open faces and the facet close the volume: ∮ n = 0 gives its
  // area, and ∮ x ⊗ n = V its centre.
  void add_flat_facet(const Extent& box, std::vector<Facet>& facets, const CutCell* known = nullptr,
                      const Moments* known_body = nullptr) const {
    const Moments body = known != nullptr ? *known_body : over(inside_.cubature().inset(box));
    if (body.fraction == 0) return;
    Position flat{};
    Position areas{};
    std::array<Position, max_dimension> moments{};
    double all = 0;
    for (int number = 0; number < 2 * mesh_.dimension; ++number) {
      const Side face = Side::numbered(number);
      const Moments open = known != nullptr && !mesh_.is_radial(0)
                               ? Moments{known->faces[number].fraction, NAN,
                                         known->faces[number].fraction, known->faces[number].centre}
                               : on_face(box, face);
      const double own = face.inward() * open.flat_fraction * measure(mesh_, box, face.axis);
      flat[face.axis] += own;
      all += std::abs(own);
      areas[face.axis] += face.inward() * open.fraction * area_of(mesh_, box, face);
      moments[face.axis] = plus(moments[face.axis], own, plus(open.centroid, -1, body.centroid));
    }
    const double flat_area = std::sqrt(dot(flat, flat));
    if (flat_area <= round_off * all) return;
    const double volume = body.flat_fraction * measure(mesh_, box);
    Position centre = plus(body.centroid, volume / dot(flat, flat), flat);
    for (int axis = 0; axis < max_dimension; ++axis)
      centre = plus(centre, flat[axis] / dot(flat, flat), moments[axis]);
    for (int axis = 0; axis < max_dimension; ++axis)
      centre[axis] = std::clamp(centre[axis], box[axis].lo, box[axis].hi);
    // Along a radius ∮ n is ∫ dV/r for each curved direction.
    const int power = static_cast<int>(mesh_.geometry);
    if (power == 1) areas[0] += girth(mesh_, 1) * volume;
    if (power == 2) areas[0] = flat[0] * girth(mesh_, centre[0]);
    const double area = std::sqrt(dot(areas, areas));
    if (area > 0)
      facets.push_back({area, centre, plus({}, 1 / area, areas),
                        spans_of(mesh_.dimension, plus({}, 1 / flat_area, flat), flat_area)});
  }

  // Of a lattice of half cells around the middle of a box.
  [[nodiscard]] Position place_of(const Extent& box, const Index& point) const {
    Position place = middle_of(box);
    for (int axis = 0; axis < mesh_.dimension; ++axis) {
      const double margin = 1e-8 * box[axis].width();
      place[axis] = std::clamp(place[axis] + 0.4999999 * point[axis] * box[axis].width(),
                               mesh_.lower[axis] + margin, mesh_.upper[axis] - margin);
    }
    return place;
  }

  // By halves, which close in on any wall between them.
  [[nodiscard]] bool are_in_sight(const Position& a, const Position& b, int& budget) const {
    Extent between = extent_of(a);
    for (int axis = 0; axis < max_dimension; ++axis) between[axis].include(b[axis]);
    const Position middle = middle_of(between);
    if (--budget < 0 || middle == a || middle == b ||
        !inside_.cubature().values_in(between, 1).contains(0))
      return true;
    return inside_.is_inside(middle) && are_in_sight(a, middle, budget) &&
           are_in_sight(middle, b, budget);
  }

  // Numbers the parts of the inside on that lattice, half a cell beyond the box too; −1 is outside.
  [[nodiscard]] std::vector<std::ptrdiff_t> parts_around(const Extent& box,
                                                         const Box& lattice) const {
    std::vector<std::ptrdiff_t> parts(lattice.size(), -1);
    lattice.for_each_cell([&](const Index& point) {
      if (inside_.is_inside(place_of(box, point)))
        parts[lattice.offset(point)] = lattice.offset(point);
    });
    // Neighbours first. A slanting channel has none.
    for (const int reach : {1, 2}) {
      lattice.for_each_cell([&](const Index& point) {
        intersection(lattice, mesh_.padded(box_of(point), reach))
            .for_each_cell([&](const Index& other) {
              const auto [first, second] =
                  std::pair{parts[lattice.offset(point)], parts[lattice.offset(other)]};
              int budget = 400;
              if (first > second && second >= 0 &&
                  are_in_sight(place_of(box, point), place_of(box, other), budget))
                std::ranges::replace(parts, first, second);
            });
      });
    }
    return parts;
  }

  // Its main part is that of the centre, or else the largest.
  void find_reach(const Extent& box, bool may_have_wall, CutCell& cell) const {
    const Box within = mesh_.padded(box_of({}), 1);
    const Box lattice = mesh_.padded(within, 1);
    std::vector<std::ptrdiff_t> parts =
        may_have_wall ? parts_around(box, lattice) : std::vector<std::ptrdiff_t>(lattice.size());
    std::vector<std::ptrdiff_t> own;
    within.for_each_cell([&](const Index& point) {
      std::ptrdiff_t& part = parts[lattice.offset(point)];
      if (!may_have_wall && !inside_.is_inside(place_of(box, point))) part = -1;
      if (part >= 0) own.push_back(part);
    });
    cell.reached = 0;
    if (own.empty()) return;
    const auto size_of = [&](std::ptrdiff_t part) { return std::ranges::count(own, part); };
    const std::ptrdiff_t at_centre = parts[lattice.offset({})];
    const std::ptrdiff_t main = at_centre >= 0 ? at_centre : std::ranges::max(own, {}, size_of);
    cell.is_split = size_of(main) < std::ssize(own);
    Position mean{};
    within.for_each_cell([&](const Index& point) {
      if (parts[lattice.offset(point)] != main) return;
      cell.reached |= 1U << corners.offset(point);
      mean = plus(mean, 1.0 / static_cast<double>(size_of(main)), place_of(box, point));
    });
    if (cell.is_split && at_centre < 0) cell.node = mean;
  }

 private:
  const Mesh& mesh_;
  Means& inside_;
};

}  // namespace

CutCell whole_cell(const Mesh& mesh, const Index& cell) {
  CutCell whole;
  for (int number = 0; number < 2 * mesh.dimension; ++number) {
    const Side face = Side::numbered(number);
    whole.faces[number].fraction = 1;
    whole.faces[number].centre[face.axis] =
        -0.5 * face.inward() * mesh.width(face.axis, cell[face.axis]);
  }
  return whole;
}

CutCell cut_cell(const Mesh& mesh, Means& inside, const Index& cell) {
  const Cutter cutter(mesh, inside);
  const Extent box = extent_of(mesh, box_of(cell));
  const Extent within = inside.cubature().inset(box);
  const Position middle = middle_of(box);
  const Moments body = cutter.over(within);
  if (body.fraction == 1) return whole_cell(mesh, cell);
  CutCell cut{.fraction = body.fraction, .node = inside.is_inside(middle) ? middle : body.centroid};
  if (body.fraction == 0) return cut;
  cut.has_speck = true;
  for (int number = 0; number < 2 * mesh.dimension; ++number) {
    const Moments open = cutter.on_face(box, Side::numbered(number));
    cut.faces[number] = {open.fraction, open.centroid};
    cut.has_speck = cut.has_speck && open.fraction == 1;
  }
  const bool is_simple = inside.cubature().is_simple(within) && mesh.dimension > 1;
  cutter.find_reach(box, !is_simple || inside.cubature().has_arrays(), cut);
  if (is_simple || cut.is_split) {
    cutter.add_flat_facet(box, cut.facets, &cut, &body);
  } else {
    cutter.add_facets(box, most_pieces.at(mesh.dimension - 1), 0, cut.facets);
  }
  cut.node = plus(cut.node, -1, middle);
  for (Aperture& face : cut.faces) face.centre = plus(face.centre, -1, middle);
  for (Facet& facet : cut.facets) facet.centre = plus(facet.centre, -1, middle);
  return cut;
}

std::optional<Facet> facet_on_face(const Mesh& mesh, const Extent& box, Side face,
                                   const Aperture& own, const Aperture& open) {
  const double fraction = own.fraction - open.fraction;
  const double area = fraction * area_of(mesh, box, face);
  if (fraction <= round_off || area == 0) return {};
  Facet facet{.area = area, .centre = own.centre, .normal = {}, .spans = {}};
  facet.normal[face.axis] = -face.inward();
  for (int k = 0, axis = 0; axis < mesh.dimension; ++axis) {
    if (axis == face.axis) continue;
    const double reach = box[axis].width() / 2;
    facet.centre[axis] += std::clamp(
        open.fraction / fraction * (own.centre[axis] - open.centre[axis]), -reach, reach);
    facet.spans[k++][axis] = box[axis].width() * std::pow(fraction, 1.0 / (mesh.dimension - 1));
  }
  return facet;
}

bool are_joined(const CutCell& lower, const CutCell& upper, int axis) {
  if (!lower.is_split && !upper.is_split) return true;
  bool meet = false;
  corners.along(axis, 1, 2).for_each_cell([&](const Index& point) {
    meet |= ((lower.reached >> corners.offset(point)) &
             (upper.reached >> corners.offset(moved(point, axis, -2))) & 1U) != 0;
  });
  return meet;
}

}  // namespace pide
