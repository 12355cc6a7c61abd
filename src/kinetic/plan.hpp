// What a sweep does to each slab: a list of passes, each some operations on rows.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "kinetic/model.hpp"
#include "kinetic/row_kernels.hpp"
#include "kinetic/sum.hpp"
#include "kinetic/window.hpp"

namespace pide {

/// All that fixes the semi-discrete operator of a problem.
struct Discretisation {
  Model model;
  Advection advection = Advection::weno5;
  Diffusion diffusion = Diffusion::staggered4;
  std::vector<double>
      scales;  ///< The size of each field's variations, which WENO measures against.

  bool operator==(const Discretisation&) const = default;
};

/// The steps from one component to the next in the arrays of a sweep.
struct Strides {
  const Tiling* tiling = nullptr;
  int conductivity = 0;
};

struct PassScope {
  int state = 0;                      ///< The window whose u the formulas and the boundaries see.
  int margin = 0;                     ///< It covers the tile and this many cells around it,
  std::optional<int> faces_across{};  ///< or the faces of those cells across an axis.
  int lead = 0;                       ///< It runs this many slabs ahead of the last pass.
  double delay = 0;                   ///< Its time, after that of the sweep.
  int loads = 0;  ///< The components that it first copies from the input to `state`.
  /// The window in which it leaves what the boundaries then complete.
  int target = 0;
  bool closes_components = false;  ///< f and r
  bool closes_fluxes = false;      ///< j
  double target_delay = 0;
};

class Pass {
 public:
  /// Where a base pointer of the operations comes from.
  struct Slot {
    int array;
    int which;  ///< The slab of a window, from the current one; else a component.

    bool operator==(const Slot&) const = default;
  };

  Pass(const PassScope& scope, const Strides& strides) : scope_(scope), strides_(strides) {}

  void assign(const Row& result, const Sum& sum);
  void multiply(const Row& result, const Row& a, const Row& b);
  /// A WENO value from `rows`, which follow the wind. Variations below `scale` count as smooth.
  void reconstruct(const Row& result, RowOperation::Kind kind, std::span<const Row> rows,
                   double scale);

  [[nodiscard]] const PassScope& scope() const { return scope_; }
  [[nodiscard]] const std::vector<Slot>& slots() const { return slots_; }
  [[nodiscard]] bool empty() const { return operations_.empty(); }
  [[nodiscard]] bool needs_terms() const { return needs_terms_; }

  void run(const RowKernels& kernels, double* const* bases, int n) const {
    kernels.run(operations_.data(), static_cast<int>(operations_.size()), terms_.data(), bases, n);
  }

 private:
  RowOperation& begin(RowOperation::Kind kind, const Row& result);
  RowAddress address(const Row& row);

  PassScope scope_;
  Strides strides_;
  std::vector<Slot> slots_;
  std::vector<RowOperation> operations_;
  std::vector<RowTerm> terms_;
  bool needs_terms_ = false;
};

struct Plan {
  Discretisation discretisation;
  std::vector<Window::Shape> windows;
  std::vector<Pass> passes;
  double duration = 0;

  /// The cells around a patch that it reads.
  [[nodiscard]] int halo() const { return passes.front().scope().margin; }
  /// Those in each cell of its input and outputs.
  [[nodiscard]] int components() const { return passes.front().scope().loads; }
};

}  // namespace pide
