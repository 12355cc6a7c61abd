// A site is a place off the grid's stencils: a cut face, a piece of an edge, a well or a probe. Its
// formulas read numbers of its own, and linear combinations of the cells near it.
#pragma once

#include <functional>
#include <limits>
#include <vector>

#include "geometry/shape.hpp"
#include "kinetic/symbols.hpp"

namespace pide {

/// Sites that share their formulas. Input k is the component k of this array.
struct Sites {
  static constexpr int rows = number_of(Array::result);

  /// One that no output reads has neither.
  struct Input {
    int field = 0;
    std::vector<Functional> stencils{};
    std::vector<double> numbers{};
  };

  int count = 0;
  std::vector<Input> inputs{};
  Formulas outputs{};
};

class SiteWriter {
 public:
  SiteWriter(Symbols& symbols, std::size_t count)
      : symbols_(symbols), count_(static_cast<int>(count)) {}

  /// Each is asked for its sites only if an output needs it.
  [[nodiscard]] Value gathered(int field, std::function<Functional(int site)> stencil);
  [[nodiscard]] Value given(std::function<double(int site)> number);
  /// Likewise, of the heights of the problem's bed.
  [[nodiscard]] Value of_bed(const std::function<Functional(int site)>& stencil);
  /// At the time of the sweep, with no fields.
  [[nodiscard]] Point place(const std::function<Position(int site)>& position);

  [[nodiscard]] Sites with_outputs(std::span<const Value> outputs) const;

 private:
  struct Recipe {
    int field;
    std::function<Functional(int)> stencil;
    std::function<double(int)> number;
  };

  [[nodiscard]] Value add(Recipe recipe);

  Symbols& symbols_;
  int count_;
  std::vector<Recipe> recipes_;
};

/// An output of a site, times a weight, enters a cell in unit time.
struct Transfer {
  static constexpr int source = std::numeric_limits<int>::max();  ///< As a `boundary`.

  int site;
  int output;
  Index cell;
  int field;
  double weight;
  std::optional<int> boundary{};  ///< If it comes from outside,
  Position place{};               ///< and where.
};

struct CutFluxes {
  Sites sites;
  std::vector<Transfer> transfers;
};

}  // namespace pide
