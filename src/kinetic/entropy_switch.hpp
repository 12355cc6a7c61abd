// A sharp scheme can hold together a jump that Oleinik's entropy condition would break up.
#pragma once

#include "kinetic/symbols.hpp"

namespace pide {

/// The value of f on the face below its cell, given the `sharp` one of the scheme. Where the field
/// is rough, the face turns, continuously:
/// - toward minmod around an inflection point, or a shock would overshoot its sonic end;
/// - to first order if it leaps much of a stretch in which characteristics diverge, which no
///   limiter can see, and around a kink.
[[nodiscard]] Value with_entropy_switch(Symbols& symbols, int field, const Value& sharp,
                                        const Value& f, int axis, int wind);

/// Whether that changes anything. It then reads the ghosts of the field.
[[nodiscard]] bool has_entropy_switch(Symbols& symbols, int field, int axis);

}  // namespace pide
