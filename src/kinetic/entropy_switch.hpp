// A high-resolution scheme can converge to a shock that violates Oleinik's entropy condition.
#pragma once

#include "kinetic/reconstruction.hpp"
#include "kinetic/symbols.hpp"

namespace pide {

/// Of the smoothness indicator (11) of docs/method.md, which a wave of 10 cells just reaches.
inline constexpr Interval smoothness_ramp{0.1, 0.2};

/// The share of the viscosity of first order that keeps a shock from overshooting its sonic end.
[[nodiscard]] double viscosity_for_sonic_shocks(Advection scheme, bool has_local_speeds);

/// The value of f on the face below a cell, by the scheme. Where the field is not smooth, the share
/// of first order rises continuously:
/// - to that share around an inflection point;
/// - to 1 if the face spans much of a rarefaction interval, which no limiter can see;
/// - to 1 around a kink.
[[nodiscard]] Value with_entropy_switch(Symbols& symbols, int field, const Line& f, int axis,
                                        int wind);

/// Whether the share can be above 0. It then reads the ghosts of the field.
[[nodiscard]] bool has_entropy_switch(Symbols& symbols, int field, int axis);

}  // namespace pide
