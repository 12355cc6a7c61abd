#pragma once

namespace pide {

/// a·b + c, rounded once if the instruction set allows, and the same in a loop's body and
/// remainder. It is static, since files that are compiled for different instruction sets must not
/// share it.
[[nodiscard]] static inline double multiply_add(double a, double b, double c) {
#if defined(__FMA__) || defined(__FP_FAST_FMA) || defined(__ARM_FEATURE_FMA)
  return __builtin_fma(a, b, c);
#else
  return a * b + c;
#endif
}

}  // namespace pide
