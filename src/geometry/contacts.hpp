// Where conditions act on cut cells: on pieces of facets, and at point sources.
#pragma once

#include <span>
#include <vector>

#include "geometry/shape.hpp"

namespace pide {

struct Contact {
  /// How a field is there.
  struct Side {
    static constexpr int inner = -1;  ///< No condition acts on it there.
    static constexpr int absent = -2;

    int condition = absent;  ///< Else among the problem's local ones.
    Index cell{};
    Position offset{};   ///< Of the place, from that cell's centre.
    double sense = 1;    ///< Of its own outward normal.
    double depth = 0;    ///< At which `value` is taken, so that a condition acts through that much.
    Functional value{};  ///< Without a depth, on the place itself.
  };

  int shape;
  int boundary;
  Position place;
  Position normal;
  double area;              ///< For a point source, that of its radius.
  Functional receivers;     ///< The share of each cell in what enters.
  std::vector<Side> sides;  ///< By field.
  bool is_whole_facet = false;
  double margin = 0;  ///< This far inside, an array has the value of its inner tile.
  double slant = 1;   ///< On the stairs of a mask, the share of its area on which a law acts.

  /// Where a `where` is asked.
  [[nodiscard]] Position inner_place() const { return plus(place, -margin, normal); }
};

/// The distinct shapes of a problem, and which each field has.
struct Shapes {
  std::vector<Shape> all;
  std::vector<int> numbers;

  [[nodiscard]] const Shape& of(int field) const { return all[numbers[field]]; }
  [[nodiscard]] int first_field(int shape) const {
    return static_cast<int>(std::ranges::find(numbers, shape) - numbers.begin());
  }
};

/// Those of some cells, in their order. Refuses a side that has no condition.
[[nodiscard]] std::vector<Contact> contacts_on_facets(const Problem& problem, const Shapes& shapes,
                                                      const Box& cells);

/// A place, as a cell and an offset from its centre.
using Spot = std::pair<Index, Position>;

[[nodiscard]] Spot locate(const Mesh& mesh, const Position& place);

/// The same place in a cell of a shape that has it or touches it; none if it is outside.
[[nodiscard]] std::optional<Spot> spot_in(const Shape& shape, const Spot& spot);

}  // namespace pide
