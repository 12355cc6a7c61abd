// What probes, integrals and derived fields see of the solution: the scheme's own fluxes, and the
// gradients that make them. These are expressions to be folded with conservative_passes().
#pragma once

#include <functional>

#include "kinetic/symbols.hpp"

namespace pide {

/// The solution in and around one cell. Shifts count from that cell.
class Surroundings {
 public:
  Surroundings(Symbols& symbols, const Index& cell)
      : symbols_(symbols), problem_(symbols.problem), mesh_(problem_.mesh), cell_(cell) {}

  /// Each is interpolated between the cell's two faces, to an offset from its centre in widths.
  [[nodiscard]] Value gradient(int field, int axis, double offset = 0,
                               const Index& shift = {}) const;
  [[nodiscard]] Value flux(int field, int axis, double offset = 0, const Index& shift = {}) const;

  /// A formula at a place within the cell.
  [[nodiscard]] Value probe(const Observable& probe) const;

 private:
  using Offsets = std::array<double, max_dimension>;

  [[nodiscard]] bool is_beyond(int axis, int shift) const;
  [[nodiscard]] Value u(int field, const Index& shift) const;
  [[nodiscard]] Value own_share(int field, int axis, int side, const Index& shift) const;
  [[nodiscard]] Value interpolated(int field, const Offsets& offsets) const;
  [[nodiscard]] Value across_rows(int axis, const Offsets& offsets,
                                  const std::function<Value(const Index&)>& in_row) const;

  Symbols& symbols_;
  const Problem& problem_;
  const Mesh& mesh_;
  Index cell_;
};

}  // namespace pide
