// Boundary conditions, as ghost values of the kinetic variables. Cells count inward from the edge:
//
//   |  -3  |  -2  |  -1  ||   0  |   1  |   2  |
//                       side
#pragma once

#include <array>
#include <optional>
#include <vector>

#include "kinetic/plan.hpp"
#include "kinetic/term_values.hpp"
#include "problem/boundary_state.hpp"

namespace pide {

/// Closes the scheme at one side of the domain.
class Closure {
 public:
  /// A row of n cells along the side, and the cells in front of and behind them.
  struct Edge {
    std::array<double*, 2 * stencil_reach> layers;  ///< Component 0, from cell −3 to cell 2.
    int stride;                                     ///< From one component to the next.
    Place place;                                    ///< Of the faces on the side.
    int n;
  };

  Closure(const Problem& problem, Side side, Isa isa);

  [[nodiscard]] Side side() const { return side_; }
  [[nodiscard]] bool imposes_flux() const { return imposes_flux_; }

  [[nodiscard]] Edge& edge() { return edge_; }
  /// Finds the fields on the side at edge(). Call it before any of the following.
  void look();

  /// Fills the ghosts of f and r.
  void close_components(const Discretisation& discretisation);
  /// Fills the ghosts of j, after those of r.
  void close_fluxes(const Discretisation& discretisation);
  /// Overwrites the total flux through the side, of the fields whose condition gives it.
  void impose_flux(double* total) const;

 private:
  [[nodiscard]] double* cell(int part, int field, int m) const {
    return edge_.layers[m + stencil_reach] + (part * fields_ + field) * edge_.stride;
  }
  [[nodiscard]] BoundaryKind kind(int field) const { return boundaries_[field].kind; }

  void extrapolate(int part, int field) const;
  void close_incoming(const Model& model, int l, int field, bool sloped) const;
  void close_parabolic_part(const Model& model, int field) const;
  void find_gradient_of_diffusion();
  void find_conductivity();
  void mirror_carried_flux(const Model& model);
  /// The edge's place, a distance into the domain. It holds until the next call.
  [[nodiscard]] Place inside(double distance);

  Side side_;
  int fields_;
  double spacing_;
  std::vector<Boundary> boundaries_;
  bool imposes_flux_;
  bool has_gradient_;  ///< Whether B's gradient must follow from that of u, and may not be 0.
  Edge edge_{};
  BoundaryState state_;
  TermValues terms_;
  Evaluator diffusion_;
  std::optional<Evaluator> conductivity_;
  RowSet mirrored_;
  RowSet kappa_;
  std::vector<const double*> rows_;
  double hair_;  ///< The medium of a side is that just inside it, whatever a formula says on it.
  double x_ = 0;
  RowSet rise_;  ///< B(ghost) − B(edge cell)
};

}  // namespace pide
