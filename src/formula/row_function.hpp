#pragma once

#include <functional>
#include <span>

namespace pide::formula {

/// The most cells that are evaluated at once.
inline constexpr int max_row = 640;

/// A table or a callback: result[i] = f(arguments[0][i], arguments[1][i], ...).
/// The result has at most max_row cells and never aliases an argument.
using RowFunction =
    std::function<void(std::span<const double* const> arguments, std::span<double> result)>;

}  // namespace pide::formula
