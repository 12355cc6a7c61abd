// The flux between two states on a face, with that face's own speeds: equations (26) and (27) of
// docs/method.md.
#pragma once

#include <vector>

#include "kinetic/symbols.hpp"

namespace pide {

/// A value for each field. Those outside the block in question do not matter.
using Fields = std::vector<Value>;

/// The flux along an axis as a function of the state, on one side of a face.
struct FluxLaw {
  int axis;
  Point place;
  std::vector<std::vector<Value>> media;  ///< For each term of each field.
};

/// One side of a face.
struct Trace {
  FluxLaw law;
  Fields cell;
  Fields face;  ///< Reconstructed.
};

/// For the fields of a coupled block. Its fluxes come in the block's order.
class Riemann {
 public:
  Riemann(Symbols& symbols, Block block, int axis);

  [[nodiscard]] Speeds speeds(const FluxLaw& law, const Fields& u) const;
  /// No slope of a root or a jump counts for more than the step allows for.
  [[nodiscard]] Value capped(const Value& speed) const;
  [[nodiscard]] bool jumps() const { return jumps_; }

  /// It keeps the cells within their bounds, and their waves real.
  [[nodiscard]] Fields flux(Trace left, Trace right) const;
  /// Between the cells themselves.
  [[nodiscard]] Fields first_order_flux(Trace left, Trace right) const;

 private:
  [[nodiscard]] Value flux_of(int field, const FluxLaw& law, const Fields& u) const;
  [[nodiscard]] Speeds speeds_with_drainage(const FluxLaw& law, const Fields& u,
                                            const Value& most) const;
  [[nodiscard]] Value scalar_flux(const FluxLaw& law, const Fields& left,
                                  const Fields& right) const;
  [[nodiscard]] Value interface_flux(const Trace& left, const Trace& right) const;
  [[nodiscard]] Value reversal_between(const Trace& left, const Trace& right, Speeds& all) const;
  [[nodiscard]] Fields system_flux(Trace left, Trace right, bool is_first_order) const;
  [[nodiscard]] Fields hll(const FluxLaw& left_law, const Fields& left, const FluxLaw& right_law,
                           const Fields& right, const Speeds& speeds) const;
  void include_extremes(const FluxLaw& law, const Fields& left, const Fields& right,
                        Speeds& speeds) const;
  void keep_within_bounds(Trace& trace) const;
  [[nodiscard]] Value admissible_share(const Trace& trace, const Fields& flux,
                                       const Value& per_speed) const;

  Symbols& symbols_;
  Block block_;
  int axis_;
  std::vector<Block> parts_;  ///< The irreducible blocks within it.
  std::vector<Packing> packings_;
  bool jumps_ = false;
  bool is_linear_ = true;
};

}  // namespace pide
