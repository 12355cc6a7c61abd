#pragma once

#include "base/isa.hpp"
#include "formula/op.hpp"

namespace pide::formula {

/// result[i] = op(a[i], b[i], c[i]) for i < n. Operands that op does not have are not read.
/// The result may be one of the operand rows.
using Kernel = void (*)(const double* a, const double* b, const double* c, double* result, int n);

/// Bit k of `scalars` says that operand k is one value for the whole row.
/// One operand at least must be a row, except for Op::copy, which then fills the result.
template <Isa isa>
Kernel kernel_for(Op op, unsigned scalars);

}  // namespace pide::formula
