// A Runge-Kutta method of order 4 whose stability region is stretched along the negative axis. It
// has van der Houwen's form: with z the sum so far, a slope k makes the next stage z + a Δt k, and
// the next sum z + b Δt k. The coefficients come from a numerical search for the longest region.
#pragma once

#include <array>

namespace pide::seven_stages {

inline constexpr int count = 7;
inline constexpr std::array<double, count - 1> a{0.09063333760025723, 0.049274159790135004,
                                                 0.8262600585454781,  0.2932438523343266,
                                                 0.36852032871483686, 0.09656168260760085};
inline constexpr std::array<double, count> b{
    0.09216895946602889,  -0.3566141230921113, 0.5390087722167033, 0.16000211669934042,
    -0.19399624823353334, 0.4728253758297005,  0.2866051471138717};

/// The region holds the convex hull of this point and of the classical method's half disc.
inline constexpr double real_limit = 13.5;

/// The weights of the stages in a result of second order,
inline constexpr std::array<double, count> embedded{
    -0.10444704651953085, 0, 0, -0.4684935405535382, 0, 1.572940587073069, 0};
/// which for y' = λy differs from the true one by (λ Δt)³ times this.
inline constexpr double embedded_error = 0.0224;

}  // namespace pide::seven_stages
