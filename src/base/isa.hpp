// One binary serves every x86 node: row loops are compiled once per instruction set.
//
// A file listed as SIMD in CMakeLists.txt defines its table of functions for Isa::PIDE_ISA. It must
// keep all else in an unnamed namespace and instantiate no library template, or the linker might
// hand its AVX-512 copy of an inline function to the rest of the program.
#pragma once

#include <array>
#include <type_traits>

namespace pide {

enum class Isa { baseline, avx2, avx512 };

inline constexpr std::array<const char*, 3> isa_names{"baseline", "avx2", "avx512"};

/// The doubles in a SIMD register.
[[nodiscard]] constexpr int lanes_of(Isa isa) {
  return isa == Isa::avx512 ? 8 : (isa == Isa::avx2 ? 4 : 2);
}

/// The widest set that this processor has. It has the narrower ones too.
[[nodiscard]] Isa best_isa();

/// Returns pick(tag), where decltype(tag)::value is `isa` as a constant.
template <class Pick>
decltype(auto) for_isa([[maybe_unused]] Isa isa, const Pick& pick) {
#ifdef __x86_64__
  if (isa == Isa::avx512) return pick(std::integral_constant<Isa, Isa::avx512>{});
  if (isa == Isa::avx2) return pick(std::integral_constant<Isa, Isa::avx2>{});
#endif
  return pick(std::integral_constant<Isa, Isa::baseline>{});
}

}  // namespace pide
