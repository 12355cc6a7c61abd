#include "geometry/shape.hpp"

#include <algorithm>
#include <cmath>

namespace pide {
namespace {

// A cell with less is tied to one with this much. No shape of a round number reaches it exactly.
constexpr double least_host = 0.7499;

}  // namespace

void add(Functional& sum, double factor, const Functional& terms) {
  for (const auto& [cell, weight] : terms) {
    const auto known = std::ranges::find(sum, cell, &Weighted::cell);
    if (known != sum.end()) known->weight += factor * weight;
    if (known == sum.end() && factor * weight != 0) sum.push_back({cell, factor * weight});
  }
}

Shape::Shape(const Problem& problem, std::optional<formula::Expr> inside, const Box& patch)
    : mesh_(problem.mesh),
      box_(mesh_.clipped(mesh_.padded(patch, cut_reach))),
      has_sides_(inside.has_value()),
      fractions_(box_.size(), 1),
      is_regular_(box_.size(), true) {
  if (!inside) return;
  cut_cells(problem, *inside);
  const auto is_whole = [&](const Index& cell) { return fraction(cell) == 1; };
  mesh_.clipped(mesh_.padded(patch, cut_reach - 1)).for_each_cell([&](const Index& cell) {
    bool is_regular = is_whole(cell);
    for (int number = 0; is_regular && number < 2 * mesh_.dimension; ++number) {
      const Side face = Side::numbered(number);
      const Index next = moved(cell, face.axis, -face.inward());
      if (is_whole(next)) continue;
      // A slope along a face would take the next cell's value for that at its centre.
      is_regular = aperture(cell, face).fraction > 1 - 1e-8 &&
                   (!problem.has_cross_derivatives() || node(next) == Position{});
    }
    is_regular_[box_.offset(cell)] = is_regular;
  });
  tie_small_cells(patch);
}

void Shape::cut_cells(const Problem& problem, formula::Expr inside) {
  Means means(problem, inside, inside);
  bisect(mesh_, box_, [&](const Box& cells) {
    const Interval truth =
        means.cubature().values_in(means.cubature().inset(extent_of(mesh_, cells)));
    if (truth.empty() || truth.magnitude() == 0)
      cells.for_each_cell([&](const Index& cell) { fractions_[box_.offset(cell)] = 0; });
    if (!truth.contains(0) || truth.width() == 0) return false;
    if (cells.size() > 1) return true;
    CutCell cut = cut_cell(mesh_, means, cells.lo);
    fractions_[box_.offset(cells.lo)] = cut.fraction;
    if (cut.fraction > 0 && cut.fraction < 1) cuts_.emplace(box_.offset(cells.lo), std::move(cut));
    return false;
  });
}

// With a volume in proportion to its surface, a thin cell is no stiffer than a whole one.
void Shape::tie_small_cells(const Box& patch) {
  std::vector<std::pair<Index, double>> thickened;
  mesh_.clipped(mesh_.padded(patch, cut_reach - 1)).for_each_cell([&](const Index& cell) {
    if (!has(cell) || fraction(cell) >= least_host) return;
    if (const std::optional<Index> host = host_for(cell)) {
      hosts_[box_.offset(cell)] = *host;
      is_regular_[box_.offset(*host)] = false;
      cuts_.at(box_.offset(cell)).capacity = std::clamp(2 * surface_of(cell), fraction(cell), 1.0);
      return;
    }
    thickened.emplace_back(cell, std::clamp(surface_of(cell), fraction(cell), 1 - 1e-9));
    cuts_.at(box_.offset(cell)).is_thin = true;
  });
  for (const auto& [cell, fraction] : thickened) fractions_[box_.offset(cell)] = fraction;
}

std::optional<Index> Shape::host_for(const Index& cell) const {
  std::optional<Index> best;
  double least = infinity;
  for (const Index& other : around(cell)) {
    if (fraction(other) < least_host) continue;
    const Position way = plus(node(other, cell), -1, node(cell));
    double cost = -fraction(other);
    for (int axis = 0; axis < mesh_.dimension; ++axis)
      cost += std::pow(way[axis] / mesh_.width(axis, cell[axis]), 2);
    if (cost < least) std::tie(best, least) = std::pair{other, cost};
  }
  return best;
}

// Over that of the whole cell. Each part counts as it does in the Laplacian.
double Shape::surface_of(const Index& cell) const {
  double own = 0;
  double whole = 0;
  const std::vector<Facet> all = facets(cell);
  for (int axis = 0; axis < mesh_.dimension; ++axis) {
    const double width = mesh_.width(axis, cell[axis]);
    whole += 2 / (width * width);
    for (const bool upper : {false, true}) {
      const double open = aperture(cell, {axis, upper}).fraction;
      if (open > 0) own += open / (width * distance(moved(cell, axis, upper ? 1 : 0), axis));
    }
    for (const Facet& facet : all)
      own += facet.area * std::abs(facet.normal[axis]) / (width * mesh_.volume(cell));
  }
  return own / whole;
}

double Shape::distance(const Index& cell, int axis) const {
  const double whole = mesh_.distance(axis, cell[axis]);
  return std::max(whole + node(cell)[axis] - node(moved(cell, axis, -1))[axis],
                  0.1 * aperture(cell, {axis, false}).fraction * whole);
}

const CutCell* Shape::cut(const Index& cell) const {
  if (fraction(cell) == 0 || fraction(cell) == 1) return nullptr;
  return &cuts_.at(box_.offset(cell));
}

Position Shape::node(const Index& cell) const {
  const CutCell* own = cut(cell);
  return own != nullptr ? own->node : Position{};
}

Position Shape::node(const Index& cell, const Index& seen_from) const {
  Position place = node(cell);
  for (int axis = 0; axis < mesh_.dimension; ++axis) {
    for (int face = seen_from[axis] + 1; face <= cell[axis]; ++face)
      place[axis] += mesh_.distance(axis, face);
    for (int face = seen_from[axis]; face > cell[axis]; --face)
      place[axis] -= mesh_.distance(axis, face);
  }
  return place;
}

Aperture Shape::own_aperture(const Index& cell, Side face) const {
  if (const CutCell* own = cut(cell)) return own->faces[face.number()];
  Aperture whole{.fraction = fraction(cell)};
  whole.centre[face.axis] = -0.5 * face.inward() * mesh_.width(face.axis, cell[face.axis]);
  return whole;
}

// Where the edge lies on a face, its two cells see different things.
Aperture Shape::aperture(const Index& cell, Side face) const {
  const Index lower = face.upper ? cell : moved(cell, face.axis, -1);
  const Index upper = moved(lower, face.axis, 1);
  const std::array seen{own_aperture(lower, {face.axis, true}),
                        own_aperture(upper, {face.axis, false})};
  Aperture shared = seen[seen[1].fraction < seen[0].fraction ? 1 : 0];
  shared.centre[face.axis] = seen[face.upper ? 0 : 1].centre[face.axis];
  static const CutCell plain;
  const auto cut_or_plain = [&](const Index& own) -> const CutCell& {
    return cut(own) != nullptr ? *cut(own) : plain;
  };
  if (!are_joined(cut_or_plain(lower), cut_or_plain(upper), face.axis)) shared.fraction = 0;
  return shared;
}

std::vector<Facet> Shape::facets(const Index& cell) const {
  if (!has_sides_ || !has(cell)) return {};
  std::vector<Facet> all = cut(cell) != nullptr ? cut(cell)->facets : std::vector<Facet>{};
  for (int number = 0; number < 2 * mesh_.dimension; ++number) {
    const Side face = Side::numbered(number);
    const auto facet = facet_on_face(mesh_, extent_of(mesh_, box_of(cell)), face,
                                     own_aperture(cell, face), aperture(cell, face));
    if (!facet) continue;
    all.push_back(*facet);
    // An edge that only grazes a side stays an edge.
    if (!mesh_.periodic[face.axis] && cell[face.axis] == face.edge(mesh_.cells) &&
        own_aperture(cell, face).fraction > 1e-4 * std::min(1.0, 1e3 * fraction(cell)))
      all.back().boundary = number;
  }
  return all;
}

std::vector<Index> Shape::around(const Index& cell, int reach) const {
  const Box block = mesh_.padded(box_of(cell), reach);
  std::vector<Index> found{cell};
  std::vector<bool> is_found(block.size());
  is_found[block.offset(cell)] = true;
  for (std::size_t k = 0; k < found.size(); ++k) {
    for (int number = 0; number < 2 * mesh_.dimension; ++number) {
      const Side face = Side::numbered(number);
      const Index next = moved(found[k], face.axis, -face.inward());
      if (!block.contains(next) || is_found[block.offset(next)] || !is_open(found[k], face))
        continue;
      is_found[block.offset(next)] = true;
      found.push_back(next);
    }
  }
  return found;
}

Index Shape::host_of(const Index& cell) const {
  const auto found = box_.contains(cell) ? hosts_.find(box_.offset(cell)) : hosts_.end();
  return found != hosts_.end() ? found->second : cell;
}

std::vector<Index> Shape::tied_to(const Index& host) const {
  std::vector<Index> cells{host};
  mesh_.padded(box_of(host), 1).for_each_cell([&](const Index& other) {
    if (other != host && cut(other) != nullptr && host_of(other) == host) cells.push_back(other);
  });
  return cells;
}

// The difference between a small cell and its host has the capacity that the small cell lacks, so
// that it decays about as fast as a whole cell would.
Functional Shape::slope_of(const Index& cell) const {
  const Index host = host_of(cell);
  const auto tie_of = [&](const Index& own) {
    return own == host ? 1 : 1 - fraction(own) / cut(own)->capacity;
  };
  Functional gains;
  double capacity = 0;
  for (const Index& member : tied_to(host)) {
    gains.push_back({member, tie_of(member)});
    capacity += tie_of(member) * fraction(member) * mesh_.volume(member);
  }
  Functional slope;
  if (host != cell) slope.push_back({cell, 1 / (cut(cell)->capacity * mesh_.volume(cell))});
  add(slope, tie_of(cell) / capacity, gains);
  return slope;
}

}  // namespace pide
