// All the geometry around a patch that the kernel's stencils cannot serve.
#pragma once

#include <string>
#include <vector>

#include "geometry/contacts.hpp"

namespace pide {

/// The cells around a patch whose gains enter its slopes, through their ties.
inline constexpr int tie_reach = 2;

/// A face of a cell that is not regular. It has the index of the cell above it.
struct CutFace {
  Index cell;
  double area;
  Position centre;  ///< Of its open part, from that cell's centre.
  /// Two places on a normal, in the cells below and above it, and their values. One is a node.
  std::array<Position, 2> places;
  std::array<Functional, 2> ends;
  double distance;
};

class Cuts {
 public:
  /// Refuses what this patch shows to be wrong. What it notes in the problem must then be joined
  /// over all ranks: which conditions are met, and the conductance of the point sources.
  Cuts(Problem& problem, const Box& patch);

  [[nodiscard]] const Box& patch() const { return patch_; }
  [[nodiscard]] const Shapes& shapes() const { return shapes_; }
  /// These two have all that enters the slopes of the patch.
  [[nodiscard]] const std::vector<CutFace>& faces(int shape, int axis) const {
    return faces_[shape][axis];
  }
  [[nodiscard]] const std::vector<Contact>& contacts() const { return contacts_; }
  /// Whether each shape either lacks a cell, or leaves all its faces to the kernel.
  [[nodiscard]] bool is_inner(const Index& cell) const;
  void require_probes_inside(const Problem& problem) const;

  /// The parts of a shape between which nothing passes. Only all ranks together can tell them.
  struct Parts {
    int count = 0;               ///< 0 if there are too many to number.
    std::vector<int> numbers{};  ///< Over the patch.
  };
  std::vector<Parts> parts;  ///< By shape.

 private:
  Box patch_;
  Shapes shapes_;
  std::vector<std::array<std::vector<CutFace>, max_dimension>> faces_;
  std::vector<Contact> contacts_;
};

}  // namespace pide
