#include "geometry/contacts.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <ranges>

#include "analysis/separation.hpp"
#include "geometry/interpolation.hpp"
#include "geometry/peaks.hpp"
#include "geometry/stairs.hpp"
#include "problem/point.hpp"

namespace pide {
namespace {

/// Cuts a facet where its conditions change, or their data or the flow through it jump or peak. Its
/// coordinates run along the facet's two spans.
class Pieces {
 public:
  Pieces(Problem problem, int boundary) : first_slot_(problem.time_slot() + 1) {
    Formulas parts;
    for (const Condition& own : problem.local_conditions) {
      if (own.boundary != boundary) continue;
      std::ranges::copy(parts_of_position(problem, own.data), std::back_inserter(parts));
      if (own.where) parts.push_back(*own.where);
    }
    for (const Formulas& flux :
         boundary < edge_number ? std::span(problem.flux) : std::span<Formulas>()) {
      for (const formula::Expr part : flux)
        std::ranges::copy(parts_of_position(problem, part), std::back_inserter(parts));
    }
    std::vector<Peak> peaks;
    for (const formula::Expr part : problem.takes_means ? parts : Formulas{})
      std::ranges::copy(peaks_of(problem, part, {0, 0}), std::back_inserter(peaks));
    Point point = Point::of_variables(problem.graph, problem.field_count());
    const std::array along{point.position[0], point.position[1]};
    for (int axis = 0; axis < max_dimension; ++axis) {
      const auto given = [&](int k) {
        return Value(problem.graph, problem.graph.variable(first_slot_ + max_dimension * k + axis));
      };
      point.position[axis] = given(0) + along[0] * given(1) + along[1] * given(2);
    }
    for (formula::Expr& part : parts) part = point(part).in(problem.graph);
    for (Peak& peak : peaks) peak.term = point(peak.term).in(problem.graph);
    for (int k = 0; k + 1 < problem.mesh.dimension; ++k) whole_[k] = {-0.5, 0.5};
    problem.mesh = {.dimension = 2};
    cubature_.emplace(problem, parts, peaks);
  }

  /// Their places count from the facet's centre, and their weights are shares.
  [[nodiscard]] Rule of(const Position& place, const Facet& facet) {
    for (int slot = first_slot_; const Position& vector : {place, facet.spans[0], facet.spans[1]}) {
      for (const double component : vector) cubature_->set(slot++, {component, component});
    }
    // What changes at its very ends does not count.
    Extent within = whole_;
    for (Interval& range : within) range = {(1 - 1e-9) * range.lo, (1 - 1e-9) * range.hi};
    if (!cubature_->is_rough(within)) return {{{}, 1}};
    Rule rule = cubature_->rule(whole_);
    for (auto& [at, share] : rule)
      at = plus(plus({}, at[0], facet.spans[0]), at[1], facet.spans[1]);
    return rule;
  }

 private:
  int first_slot_;
  Extent whole_ = extent_of(Position{});
  std::optional<Cubature> cubature_;
};

bool has_arrays(const Problem& problem) {
  return std::ranges::any_of(problem.given_names, [&](const formula::GivenName& name) {
    return name.value && problem.uses_arrays({&*name.value, 1});
  });
}

class Finder {
 public:
  Finder(const Problem& problem, const Shapes& shapes)
      : problem_(problem), mesh_(problem.mesh), shapes_(shapes) {
    for (const Condition& condition : problem.local_conditions) {
      wheres_.emplace_back();
      if (condition.where) wheres_.back().emplace(problem, *condition.where);
    }
    for (int axis = 0; axis < mesh_.dimension && has_arrays(problem); ++axis)
      margin_ = std::max(margin_, 1e-9 * (mesh_.upper[axis] - mesh_.lower[axis]));
    for (int shape = 0; shape < std::ssize(shapes.all); ++shape) {
      insides_.emplace_back(problem, problem.inside[shapes.first_field(shape)]);
      stairs_.emplace_back(problem, problem.inside[shapes.first_field(shape)]);
    }
  }

  void add(int shape, const Index& cell, const Facet& facet, std::vector<Contact>& contacts) {
    Position place = plus(middle_of(extent_of(mesh_, box_of(cell))), 1, facet.centre);
    if (facet.boundary != edge_number) {
      const Side side = Side::numbered(facet.boundary);
      place[side.axis] = mesh_.end(side.axis, side.upper);
    }
    Pieces& pieces = pieces_.try_emplace(facet.boundary, problem_, facet.boundary).first->second;
    const Rule rule = pieces.of(place, facet);
    for (const auto& [shift, share] : rule) {
      const double girth = mesh_.is_radial(0) ? 1 + shift[0] / place[0] : 1;
      Contact contact{shape,
                      facet.boundary,
                      plus(place, 1, shift),
                      facet.normal,
                      share * girth * facet.area,
                      {{cell, 1}},
                      {},
                      rule.size() == 1,
                      facet.boundary == edge_number ? margin_ : 0};
      std::vector<Contact::Side> by_shape;
      by_shape.reserve(shapes_.all.size());
      for (int other = 0; other < std::ssize(shapes_.all); ++other)
        by_shape.push_back(side_of(other, contact, facet, shift));
      // Two shapes that meet must find the same.
      for (int other = 0; const Contact::Side& side : by_shape) {
        if (side.depth > 0 && facet.boundary == edge_number)
          contact.slant =
              std::min(contact.slant,
                       stairs_[other].slant(contact.place, plus({}, side.sense, facet.normal)));
        ++other;
      }
      for (int field = 0; const int other : shapes_.numbers) {
        Contact::Side& side = contact.sides.emplace_back(by_shape[other]);
        if (side.depth > 0) side.condition = condition_at(contact, field);
        ++field;
      }
      settle_laws(contact);
      contacts.push_back(std::move(contact));
    }
  }

 private:
  // A law between two fields holds only where both are. A field that has no edge there still takes
  // what its own law has of those that have.
  void settle_laws(Contact& contact) {
    const auto uses_any = [&](int condition, const auto& holds) {
      return std::ranges::any_of(std::views::iota(0, problem_.field_count()), [&](int other) {
        return holds(other) &&
               problem_.graph.depends_on(problem_.local_conditions[condition].data, other);
      });
    };
    const auto is_absent = [&](int other) {
      return contact.sides[other].condition == Contact::Side::absent;
    };
    const auto ends_here = [&](int other) { return shapes_.numbers[other] == contact.shape; };
    for (int field = 0; field < problem_.field_count() && shapes_.all.size() > 1; ++field) {
      Contact::Side& side = contact.sides[field];
      if (side.condition == Contact::Side::inner && contact.boundary == edge_number &&
          side.cell == contact.receivers.front().cell) {
        const int law = condition_at(contact, field);
        if (problem_.local_conditions[law].kind == BoundaryKind::flux && uses_any(law, ends_here))
          side.condition = law;
      }
      if (side.condition >= 0 && uses_any(side.condition, is_absent))
        side.condition = Contact::Side::inner;
    }
  }

  // Two shapes that meet have the same facet, and each sees what the other does. So what one
  // gives, the other takes.
  Contact::Side side_of(int number, const Contact& contact, const Facet& facet,
                        const Position& shift) {
    const Shape& shape = shapes_.all[number];
    const Index& cell = contact.receivers.front().cell;
    if (number == contact.shape) return behind(shape, cell, facet, shift, 1);
    const auto axis = static_cast<int>(
        std::ranges::max_element(facet.normal, {}, [](double n) { return std::abs(n); }) -
        facet.normal.begin());
    const double width = mesh_.width(axis, cell[axis]);
    const std::array candidates{cell, moved(cell, axis, facet.normal[axis] > 0 ? 1 : -1)};
    const auto centre_from = [&](const Index& own) {
      return plus(facet.centre, -1, plus(shape.node(own, cell), -1, shape.node(own)));
    };
    for (const Index& own : candidates) {
      for (const Facet& twin : shape.facets(own)) {
        const Position gap = plus(twin.centre, -1, centre_from(own));
        const double sense = dot(twin.normal, facet.normal);
        if (dot(gap, gap) < 1e-10 * width * width && std::abs(sense) > 0.999)
          return behind(shape, own, twin, shift, sense > 0 ? 1 : -1);
      }
    }
    const auto is_there = [&](double reach) {
      return insides_[number].is_true_at(plus(contact.place, reach * width, facet.normal));
    };
    for (const Index& own : candidates) {
      const Position offset = plus(centre_from(own), 1, shift);
      if (shape.has(own) && (is_there(-0.1) || is_there(0.1)))
        return {Contact::Side::inner, own, offset, 1, 0, value_at(shape, own, offset)};
    }
    return {};
  }

  // Half a cell deep, as at a side. So no small distance makes a condition stiff.
  [[nodiscard]] Contact::Side behind(const Shape& shape, const Index& cell, const Facet& facet,
                                     const Position& shift, double sense) const {
    Position reach{};
    for (int axis = 0; axis < mesh_.dimension; ++axis)
      reach[axis] = 0.5 * facet.normal[axis] * mesh_.width(axis, cell[axis]);
    const double depth = std::sqrt(dot(reach, reach));
    const Position offset = plus(facet.centre, 1, shift);
    const bool is_on_side = facet.boundary != edge_number && shape.cut(cell) == nullptr;
    return {Contact::Side::inner,
            cell,
            offset,
            sense,
            depth,
            is_on_side ? Functional{{cell, 1}}
                       : value_at(shape, cell, plus(offset, -depth, facet.normal))};
  }

  int condition_at(const Contact& contact, int field) {
    for (int index = 0; const Condition& own : problem_.local_conditions) {
      if (own.boundary == contact.boundary && own.field == field &&
          (!own.where || wheres_[index].value().is_true_at(contact.inner_place())))
        return index;
      ++index;
    }
    refuse_missing_condition(contact.boundary);
  }

  const Problem& problem_;
  const Mesh& mesh_;
  const Shapes& shapes_;
  std::vector<std::optional<Means>> wheres_;
  std::vector<Means> insides_;
  std::vector<Stairs> stairs_;
  std::map<int, Pieces> pieces_;
  double margin_ = 0;
};

}  // namespace

std::vector<Contact> contacts_on_facets(const Problem& problem, const Shapes& shapes,
                                        const Box& cells) {
  std::vector<Contact> contacts;
  Finder finder(problem, shapes);
  for (int number = 0; const Shape& shape : shapes.all) {
    cells.for_each_cell([&](const Index& cell) {
      if (shape.is_regular(cell)) return;
      for (const Facet& facet : shape.facets(cell)) finder.add(number, cell, facet, contacts);
    });
    ++number;
  }
  return contacts;
}

std::optional<Spot> spot_in(const Shape& shape, const Spot& spot) {
  const auto& [near, offset] = spot;
  if (shape.has(near)) return spot;
  const Mesh& mesh = shape.mesh();
  Box touched = box_of(near);
  for (int axis = 0; axis < mesh.dimension; ++axis) {
    if (std::abs(offset[axis]) > 0.499999 * mesh.width(axis, near[axis]))
      offset[axis] > 0 ? ++touched.hi[axis] : --touched.lo[axis];
  }
  for (std::ptrdiff_t k = 0; k < touched.size(); ++k) {
    const Index cell = touched.cell(k);
    if (shape.has(cell)) return Spot{cell, plus(offset, 1, shape.node(near, cell))};
  }
  return {};
}

Spot locate(const Mesh& mesh, const Position& place) {
  Index cell{};
  Position offset{};
  for (int axis = 0; axis < mesh.dimension; ++axis) {
    cell[axis] = mesh.cell_at(axis, place[axis]);
    offset[axis] = place[axis] - mesh.centre(axis, cell[axis]);
  }
  return {cell, offset};
}

}  // namespace pide
