#include "geometry/wells.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "base/fail.hpp"
#include "geometry/interpolation.hpp"

namespace pide {
namespace {

using std::numbers::pi;

/// Of the next cell toward a place, in the interpolation along an axis. A side reflects it.
struct Share {
  int step = 0;
  double weight = 0;
  bool is_reflected = false;
};

Share share_along(const Mesh& mesh, int axis, int cell, double offset) {
  const int step = offset < 0 ? -1 : 1;
  if (!mesh.periodic[axis] && !mesh.box().spans(axis, cell + step)) return {step, 0, true};
  return {step, std::abs(offset) / mesh.distance(axis, step < 0 ? cell : cell + 1)};
}

Functional shares_of(const Shape& shape, const Index& cell, const Position& offset) {
  Functional shares{{cell, 1}};
  for (int axis = 0; axis < shape.mesh().dimension; ++axis) {
    const Share next = share_along(shape.mesh(), axis, cell[axis], offset[axis]);
    for (const auto& [own, weight] : std::exchange(shares, {}))
      add(shares, weight, {{own, 1 - next.weight}, {moved(own, axis, next.step), next.weight}});
  }
  if (std::ranges::all_of(shares,
                          [&](const Weighted& own) { return shape.fraction(own.cell) == 1; }))
    return shares;
  shares = value_at(shape, cell, offset);
  std::erase_if(shares, [](const Weighted& own) { return own.weight <= 0; });
  double sum = 0;
  for (const Weighted& own : shares) sum += own.weight;
  for (Weighted& own : shares) own.weight /= sum;
  return shares;
}

// e⁻ᶻ I_m(z): the chance that a random walk of z steps, on average, has gone m cells.
double walk(int m, double z) {
  const double mu = 4 * m * m;
  if (z > 200) return (1 - (mu - 1) / (8 * z) * (1 - (mu - 9) / (16 * z))) / std::sqrt(2 * pi * z);
  constexpr int points = 64;
  double sum = 0;
  for (int k = 0; k < points; ++k) {
    const double angle = pi * (k + 0.5) / points;
    sum += std::exp(z * (std::cos(angle) - 1)) * std::cos(m * angle);
  }
  return sum / points;
}

// Green's function at the radius, less the grid's at the source: (30) of docs/method.md. Each is
// the integral over time of a heat kernel, which is a product over the axes. κ has a geometric mean
// of 1.
double resistance(const Mesh& mesh, const Index& cell, const Position& offset,
                  const Position& kappa, double radius) {
  double reach = 0;  // Where the medium is isotropic the well is an ellipse, of this mean radius.
  for (int axis = 0; axis < mesh.dimension; ++axis)
    reach += radius / std::sqrt(kappa[axis]) / mesh.dimension;
  constexpr double step = 0.2;
  const double start = 1e-8 * reach * reach;
  const double end = 1e10 * std::pow(mesh.width(0, cell[0]), 2) / kappa[0];
  double sum = 0;
  for (int k = 0; k < std::log(end / start) / step; ++k) {
    const double time = start * std::exp(k * step);
    double exact = std::exp(-reach * reach / (4 * time));
    double discrete = 1;
    for (int axis = 0; axis < mesh.dimension; ++axis) {
      const auto [way, w, is_reflected] = share_along(mesh, axis, cell[axis], offset[axis]);
      const double h = mesh.width(axis, cell[axis]);
      const double spread = kappa[axis] * time;
      const double apart = is_reflected ? 1 : 2 * w * (1 - w);
      const double gap = h / 2 - std::abs(offset[axis]);
      exact *=
          (1 + (is_reflected ? std::exp(-gap * gap / spread) : 0)) / std::sqrt(4 * pi * spread);
      discrete *= ((is_reflected ? 1 : 1 - apart) * walk(0, 2 * spread / (h * h)) +
                   apart * walk(1, 2 * spread / (h * h))) /
                  h;
    }
    sum += step * time * (exact - discrete);
  }
  return sum;
}

// Returns the depth at which κ = 1 would give that, and raises the source's conductance.
double depth_of(const Problem& problem, int field, const Contact& contact, PointSource& source) {
  const Mesh& mesh = problem.mesh;
  const Contact::Side& side = contact.sides[field];
  Position kappa{1, 1, 1};
  double mean = 1;
  for (int axis = 0; axis < mesh.dimension && problem.has_conductivity(); ++axis) {
    kappa[axis] = Means(problem, problem.conductivity[axis][field])
                      .at(middle_of(extent_of(mesh, box_of(side.cell))));
    mean *= std::pow(kappa[axis], 1.0 / mesh.dimension);
  }
  if (!(mean > 0)) refuse("-point_source_{}: -conductivity must be above 0 there", source.name);
  const double found =
      resistance(mesh, side.cell, side.offset, plus({}, 1 / mean, kappa), source.radius);
  if (found * contact.area < 0.05 * source.radius) {
    refuse(
        "-point_source_{}: its radius must be below about a fifth of a cell; on so fine a grid, "
        "cut "
        "the well out with -inside, and give its law by -bc_edge",
        source.name);
  }
  source.conductance = std::max(source.conductance, mean / found);
  return found * contact.area / mean;
}

Contact contact_of(Problem& problem, const Shapes& shapes, int index, const Index& near) {
  PointSource& source = problem.point_sources[index];
  const Mesh& mesh = problem.mesh;
  const double r = source.radius;
  const Position offset = locate(mesh, source.place).second;
  Contact contact{0,
                  first_point_number + index,
                  source.place,
                  {1, 0, 0},
                  mesh.dimension == 2 ? 2 * pi * r : 4 * pi * r * r,
                  {},
                  {}};
  for (const int number : shapes.numbers) {
    Contact::Side& side = contact.sides.emplace_back();
    const Shape& shape = shapes.all[number];
    const std::optional<Spot> spot = spot_in(shape, {near, offset});
    if (!spot) continue;
    side = {Contact::Side::inner, spot->first, spot->second};
    side.value = shares_of(shape, side.cell, side.offset);
  }
  for (int k = -1; const Condition& rate : problem.local_conditions) {
    if (++k; rate.boundary != contact.boundary) continue;
    Contact::Side& side = contact.sides[rate.field];
    if (side.condition == Contact::Side::absent) {
      if (problem.graph.constant_value(rate.data) == 0.0) continue;
      refuse("-point_source_{}: {} lies outside the shape of {}", source.name,
             describe_place(mesh, source.place), problem.fields[rate.field]);
    }
    side.condition = k;
    if (r > 0 && problem.diffuses(rate.field, 0))
      side.depth = depth_of(problem, rate.field, contact, source);
  }
  return contact;
}

}  // namespace

std::vector<Contact> contacts_at_points(Problem& problem, const Shapes& shapes, const Box& cells) {
  const Mesh& mesh = problem.mesh;
  std::vector<Contact> contacts;
  for (int index = 0; index < std::ssize(problem.point_sources); ++index) {
    PointSource& source = problem.point_sources[index];
    if (source.radius > 0) source.conductance = 0;
    const Index home = locate(mesh, source.place).first;
    mesh.padded(box_of({}), 1).for_each_cell([&](Index cell) {
      for (int axis = 0; axis < max_dimension; ++axis)
        cell[axis] = home[axis] + cell[axis] * mesh.cells[axis];
      if (!cells.contains(cell)) return;
      Contact contact = contact_of(problem, shapes, index, cell);
      for (contact.shape = 0; contact.shape < std::ssize(shapes.all); ++contact.shape) {
        contact.receivers = contact.sides[shapes.first_field(contact.shape)].value;
        if (!contact.receivers.empty()) contacts.push_back(contact);
      }
    });
  }
  return contacts;
}

}  // namespace pide
