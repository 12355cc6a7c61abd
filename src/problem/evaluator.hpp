#pragma once

#include <optional>
#include <span>
#include <vector>

#include "base/aligned.hpp"
#include "codegen/program.hpp"
#include "problem/problem.hpp"

namespace pide {

using formula::max_row;

/// One row of values per field.
using FieldRows = std::span<const double* const>;

/// Where and when a row of points lies. Only x varies along it.
struct Place {
  const double* x = nullptr;
  double y = 0;
  double z = 0;
  double time = 0;
};

/// The places of a box's cells, and of their faces on the domain's sides.
class Coordinates {
 public:
  Coordinates(const Mesh& mesh, const Box& box);

  [[nodiscard]] Place centres(const Index& first, double time) const {
    return {.x = &x_[first[0] - first_x_],
            .y = mesh_.centre(1, first[1]),
            .z = mesh_.centre(2, first[2]),
            .time = time};
  }
  [[nodiscard]] Place faces(Side side, const Index& first, double time) const {
    const double& end = mesh_.end(side.axis, side.upper);
    return {.x = side.axis == 0 ? &x_ends_[side.upper ? 1 : 0] : &x_[first[0] - first_x_],
            .y = side.axis == 1 ? end : mesh_.centre(1, first[1]),
            .z = side.axis == 2 ? end : mesh_.centre(2, first[2]),
            .time = time};
  }

 private:
  Mesh mesh_;
  int first_x_;
  /// Both are padded, since a compiled kernel loads whole registers.
  std::vector<double> x_;
  std::array<double, 1 + line_doubles> x_ends_;
};

/// Some of a problem's formulas, compiled together.
class Evaluator {
 public:
  Evaluator(const Problem& problem, std::span<const formula::Expr> formulas);

  /// `fields` may be empty if the formulas use none, and so may `gradients`, which has three rows
  /// for each field.
  void run(FieldRows fields, const Place& place, int n, FieldRows gradients = {});
  /// The values of a formula, until the next run.
  [[nodiscard]] const double* operator[](int formula) const { return program_.output(formula); }

 private:
  codegen::Program program_;
  int first_position_;
  std::vector<const double*> inputs_;
};

/// Scratch rows of max_row values, and pointers to them.
class RowSet {
 public:
  explicit RowSet(int count);
  RowSet(const RowSet&) = delete;
  RowSet& operator=(const RowSet&) = delete;
  RowSet(RowSet&&) = default;
  RowSet& operator=(RowSet&&) = default;
  ~RowSet() = default;

  [[nodiscard]] double* operator[](int row) const { return rows_[row]; }
  [[nodiscard]] FieldRows rows() const { return {rows_.data(), rows_.size()}; }

 private:
  AlignedArray values_;
  std::vector<double*> rows_;
};

/// The fields on a box of cells, one after the other.
struct FieldValues {
  const double* data = nullptr;
  Box box;

  [[nodiscard]] const double* row(int field, const Index& first) const {
    return data + field * box.size() + box.offset(first);
  }
  /// Points `rows` at a row of each field.
  void point(std::span<const double*> rows, const Index& first) const {
    for (int field = 0; field < std::ssize(rows); ++field) rows[field] = row(field, first);
  }
};

/// Formulas of position and time at the centres of a box, one after the other. Each fills
/// an array over `layout`, which is by default that box.
void tabulate(const Problem& problem, const Formulas& formulas, const Box& box, double time,
              std::span<double> values, std::optional<Box> layout = {});

}  // namespace pide
