// A flux as Σ g(x, t) f(u), where each medium g is taken on a face as its mean over that face. The
// fluxes of a divergence-free flow then cancel in every cell, as they do in the equation.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "problem/point.hpp"

namespace pide {

/// The distance from a face at which a formula has the value of one side.
[[nodiscard]] double off_face(const Mesh& mesh, int axis);

/// Whether a formula of position has no jump, kink or steep flank along an axis.
[[nodiscard]] bool is_resolved(Problem& problem, formula::Expr formula, int axis);

/// Gauss's four points, on a cell of width 1 around 0: places and weights.
inline constexpr std::array<std::pair<double, double>, 4> gauss_points{
    {{-0.4305681557970263, 0.17392742256872692},
     {-0.16999052179242813, 0.32607257743127305},
     {0.16999052179242813, 0.32607257743127305},
     {0.4305681557970263, 0.17392742256872692}}};

class Media {
 public:
  struct Term {
    formula::Expr medium;  ///< g, which is free of the fields.
    formula::Expr shape;   ///< f. It keeps what depends on position and is no factor.
    /// If g is tabulated: its first component. That has the values just above each face; the next
    /// has those just below if g jumps, or those at the centres if it is of high order.
    std::optional<int> component{};
  };

  /// The components count from `first`.
  Media(const Problem& problem, int first_component);

  /// The problem, with the terms in its graph.
  [[nodiscard]] const Problem& problem() const { return problem_; }
  [[nodiscard]] const std::vector<Term>& terms(int axis, int field) const {
    return terms_[axis][field];
  }
  /// Whether the flux of a field may differ on the two sides of a face.
  [[nodiscard]] bool jumps(int axis, int field) const { return jumps_[axis][field]; }
  /// Where the grid is even and resolves all media, the means are corrected to be of the stencil's
  /// order. At a kink that would ring, and open what the medium closes.
  [[nodiscard]] bool is_of_high_order() const { return is_of_high_order_; }
  [[nodiscard]] int end_component() const { return end_component_; }

  /// For the faces of some cells, into arrays over `layout`.
  void tabulate(const Box& cells, const Box& layout, std::span<double> values) const;

 private:
  struct Table {
    formula::Expr medium;
    int axis;
    bool jumps;
    int component;
  };

  /// On the faces below some cells, seen from the cell that lies `shift` (0 or −1) along the axis.
  [[nodiscard]] std::vector<double> means(const Table& table, const Box& faces, int shift) const;

  void tabulate_centres(const Table& table, const Box& cells, const Box& layout,
                        std::span<double> values) const;

  Problem problem_;
  std::array<std::vector<std::vector<Term>>, max_dimension> terms_;
  std::array<std::vector<bool>, max_dimension> jumps_;
  bool is_of_high_order_ = false;
  std::vector<Table> tables_;
  int end_component_;
};

}  // namespace pide
