#pragma once

#include <petscmat.h>

#include <map>
#include <memory>
#include <vector>

#include "solver/system.hpp"
#include "sweep/jacobian.hpp"

namespace pide {

/// A Jacobian as a Mat, over the fields that it has. It has only the couplings that the formulas
/// have, where DMCreateMatrix would fill whole blocks of a wide star. All of it is collective.
class JacobianMatrix {
 public:
  /// Where it is taken, and with which σ.
  struct Point {
    double time = 0;
    double sigma = 0;
    std::vector<double> fields{};  ///< Interleaved; none before the first.
    std::vector<double> parameters{};
    Ranges ranges{};
    std::vector<double> globals{};
  };

  enum class Form {
    exact,
    low_order,         ///< With upwind1 and three-point diffusion in place of the scheme.
    low_order_blocks,  ///< The same in whole blocks, which are factored many times faster.
  };

  JacobianMatrix(System& system, Terms terms, std::vector<int> fields, Form form)
      : system_(system), terms_(terms), fields_(std::move(fields)), form_(form) {}

  /// Whether it has values, for a scheme of the present form.
  [[nodiscard]] bool is_current() const;
  /// Finds the formulas for that form, unless it has them.
  void prepare();
  void evaluate(const Point& point);
  /// Returns whether the values are new.
  bool shift(double sigma);
  void keep(const Archive& archive);

  [[nodiscard]] const Point& point() const { return point_; }
  /// It is made and filled only when it is asked for.
  [[nodiscard]] Mat matrix();
  /// The part of itself that the diagonal must gain.
  [[nodiscard]] double blur() const;
  [[nodiscard]] const Jacobian& jacobian() const { return *jacobian_; }

  /// What each row's residual may have, from terms of the size Σ_j |J_ij u_j|.
  [[nodiscard]] std::span<const double> round_offs() const { return round_offs_; }

 private:
  void differentiate();
  void allocate();
  [[nodiscard]] std::size_t place_of(int field) const;

  System& system_;
  Terms terms_;
  std::vector<int> fields_;
  Form form_;
  std::vector<Parameters::Kind> kinds_;
  std::unique_ptr<Jacobian> jacobian_;
  /// For other forms, to which the scheme may return. Only those that are still interpreted are
  /// kept: they are small, and give what a new one would after a restart.
  std::map<std::vector<Parameters::Kind>, std::unique_ptr<Jacobian>> spares_;
  Owned<Mat, MatDestroy> matrix_;
  Point point_;
  OwnedVec diagonal_;
  bool is_shifted_ = false;
  enum class Stale { nothing, diagonal, all } stale_ = Stale::nothing;  ///< In the Mat.
  double evaluations_ = 0;
  std::vector<double> round_offs_;
};

}  // namespace pide
