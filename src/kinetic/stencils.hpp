// Differences in space. Offsets count from cell 0, and a face has the index of the cell above it:
//
//   cell     |  -3  |  -2  |  -1  |   0  |   1  |   2  |
//   face    -3     -2     -1      0      1      2      3
#pragma once

#include <array>
#include <complex>
#include <vector>

namespace pide {

enum class Advection { upwind1, upwind2, upwind3, upwind4, upwind5, cweno3, weno5, muscl, hybrid };
enum class Diffusion { centered2, centered4, staggered2, staggered4, hybrid };

inline constexpr std::array<const char*, 9> advection_names{
    "upwind1", "upwind2", "upwind3", "upwind4", "upwind5", "cweno3", "weno5", "muscl", "hybrid"};
inline constexpr std::array<const char*, 5> diffusion_names{"centered2", "centered4", "staggered2",
                                                            "staggered4", "hybrid"};

/// No inner step looks further than this many cells.
inline constexpr int stencil_reach = 3;

struct StencilEntry {
  int offset;
  double weight;
};
using Stencil = std::vector<StencilEntry>;

/// Staggered schemes keep j_d on the faces across axis d, centred ones at the centres.
[[nodiscard]] constexpr bool is_staggered(Diffusion scheme) {
  return scheme >= Diffusion::staggered2;
}

[[nodiscard]] constexpr bool is_linear(Advection scheme) { return scheme <= Advection::upwind5; }

/// The cells around a patch that the limit scheme reads.
[[nodiscard]] constexpr int limit_reach(Diffusion scheme) {
  return scheme == Diffusion::centered4 ? 4 : stencil_reach;
}

/// The value on face 0 for a positive velocity. For a nonlinear scheme, what it tends to on smooth
/// data.
[[nodiscard]] Stencil upwind_face(Advection scheme);

/// The flux of j through face 0. Applied to the differences of neighbours, it gives a derivative.
[[nodiscard]] Stencil diffusive_face(Diffusion scheme);

/// One stencil applied to the results of another.
[[nodiscard]] Stencil compose(const Stencil& outer, const Stencil& inner);

/// What the difference of a cell's two face values does to the wave exp(iξx/h).
[[nodiscard]] std::complex<double> symbol(const Stencil& face, double xi);

}  // namespace pide
