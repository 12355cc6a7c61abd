// The discrete BGK models (2) of docs/method.md, in moment variables. Each field has the state
// (u, f_1..f_J, j_1..j_D): itself, its hyperbolic components, and the fluxes of its parabolic part
// r = u − Σ f_l.
#pragma once

#include <array>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "base/box.hpp"
#include "base/interval.hpp"

namespace pide {

/// `local` is the limit of drm2 with speeds of its own on each face. It has no components.
enum class ModelKind { drm2, drm1, simplex, ovm, fdm, local };
inline constexpr std::array<const char*, 6> model_names{"drm2", "drm1", "simplex",
                                                        "ovm",  "fdm",  "local"};

using Vector = std::array<double, max_dimension>;

/// A hyperbolic component f_l. Its Maxwellian is
/// share · (u − B/θ²) + Σ_d (flux_d A_d + variation_d V_d), where V_d = ∫ |A_d'| du.
struct Component {
  Vector velocity{};
  double share = 0;
  Vector flux{};
  Vector variation{};

  bool operator==(const Component&) const = default;
};

struct ModelParameters {
  ModelKind kind = ModelKind::drm2;
  int dimension = 1;
  bool diffuses = true;
  /// [a_d, b_d] on each axis; [−λ_d, λ_d] in every model but drm2 and fdm.
  std::array<Interval, max_dimension> speed{};
  /// The axes on which one of the two speeds stays 0. Their components at rest become one.
  std::array<bool, max_dimension> fixed{};
  double theta = 0;  ///< 0 while B' = 0.
  double mu = 0;
  double epsilon = 0;
};

struct Model {
  std::vector<Component> components;
  /// Of the model `local` alone: what the speeds on any face lie within.
  std::optional<std::array<Interval, max_dimension>> local_speeds;
  int fluxes = 0;            ///< The number of j_d: the dimension, or 0 if nothing diffuses.
  double parabolic = 0;      ///< r relaxes to this times B: 1/θ².
  double theta_epsilon = 0;  ///< j relaxes to −θ_ε² κ ∇r,
  bool flux_on_j = false;    ///< plus A if this is set,
  std::array<std::array<Vector, 2>, 2>
      third_moment{};  ///< and moves at ∂_t j_d = −Σ third_moment[d][e][g] ∂_e j_g.

  /// Where a field's variables stand among its parts. r is not part of the state; in a sweep's
  /// windows it comes after them.
  static constexpr int u = 0;
  [[nodiscard]] static int f(int l) { return 1 + l; }
  [[nodiscard]] int j(int axis) const { return f(static_cast<int>(components.size())) + axis; }
  [[nodiscard]] int parts() const { return j(fluxes); }
  [[nodiscard]] int r() const { return parts(); }
  /// On faces: the flux that G makes, and the source of the cell above.
  [[nodiscard]] int g() const { return parts(); }
  [[nodiscard]] int source() const { return parts() + 1; }
  /// Also on faces: the values whose differences a source with gradients sees.
  [[nodiscard]] int central() const { return parts() + 2; }
  /// Of a bed, on the cell below or above a face.
  [[nodiscard]] int thrust(int upper) const { return parts() + 3 + upper; }

  bool operator==(const Model&) const = default;
};

[[nodiscard]] Model make_model(const ModelParameters& parameters);

/// The names of a state's components, of which number part × fields + field is as "u", "u.f1" or
/// "u.jx".
[[nodiscard]] std::vector<std::string> component_names(const Model& model,
                                                       std::span<const std::string> fields);

/// Whether its velocities may differ in size on the two sides of 0.
[[nodiscard]] constexpr bool has_asymmetric_speeds(ModelKind kind) {
  return kind == ModelKind::drm2 || kind == ModelKind::fdm || kind == ModelKind::local;
}

/// The least speeds at which the Maxwellians rise with u, where A_d'/(1 − B'/θ²) lies in `slope`.
[[nodiscard]] Interval monotone_speeds(ModelKind kind, int dimension, const Interval& slope);

}  // namespace pide
