#pragma once

#include <span>

#include "formula/function.hpp"

namespace pide::formula {

/// What an operation can give. Rounding to nearest is monotone, so rounding the ends the same way
/// encloses the values as a kernel computes them, and an exact end stays exact.
[[nodiscard]] Enclosure enclose(Op op, std::span<const Enclosure> operands);

}  // namespace pide::formula
