// A flux as Σ g(x, t) f(u), where each medium g is taken on a face as its mean over that face. The
// fluxes of a divergence-free flow then cancel in every cell, as they do in the equation.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "analysis/separation.hpp"
#include "kinetic/face_means.hpp"
#include "problem/point.hpp"

namespace pide {

class Media {
 public:
  struct Term : Factors {
    /// If g is tabulated: its first component. That has the values just above each face; the next
    /// has those just below if g jumps, or those at the centres if it is of high order.
    std::optional<int> component{};
    std::optional<formula::Expr> on_broken_faces{};  ///< If g moves, and may have a jump or a kink.
  };

  /// The components count from `first`.
  Media(const Problem& stated, int first_component);

  /// The problem, with the terms in its graph. The fluxes of a layer take its depth.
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
