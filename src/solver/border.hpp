// The globals border the sparse matrix of an implicit stage, and are eliminated by their Schur
// complement. Its entries are differences, since Newton's method needs them only roughly.
#pragma once

#include <vector>

#include "solver/stage_matrix.hpp"

namespace pide {

class Border {
 public:
  /// An iterate of Newton's method, as arrays of Unknowns. The globals have its values.
  struct Iterate {
    double time;  ///< That of its data.
    double sigma;
    const double* known;
    double* y;
    double* slope;
  };

  Border(System& system, Terms terms) : system_(system), terms_(terms) {}

  /// For a new stage or a new matrix.
  void forget() { has_columns_ = false; }
  /// Collective. Finds its columns, unless it has them. `like` is a Vec of the fields.
  [[nodiscard]] bool linearise(StageMatrix& matrix, const Iterate& iterate, Vec like);
  /// Collective. `change` is Newton's update for fixed globals. This adds to it what their own
  /// update does, and makes that in the ODEs and in the budget's rates. Returns whether it could.
  [[nodiscard]] bool complete(StageMatrix& matrix, const Iterate& iterate, Vec change);
  /// The last update of the ODEs, over what they may err by.
  [[nodiscard]] double last_update() const { return last_update_; }

 private:
  /// What a small shift of one global does.
  struct Column {
    double shift = 0;
    OwnedVec fields;  ///< Null if the fields do not feel it.
    std::vector<double> budget;
    std::vector<double> defects;
  };

  [[nodiscard]] bool find_column(std::size_t k, StageMatrix& matrix, const Iterate& iterate,
                                 Vec like);
  /// Of an ODE, as the iterate has it. The probes have just been measured, and have none.
  [[nodiscard]] double residual(const Iterate& iterate, std::size_t ode) const;
  /// Of the equations of the globals, at their present values and with the fields moved so.
  void find_defects(const Iterate& iterate, Vec move, std::vector<double>& found);

  System& system_;
  Terms terms_;
  std::vector<Column> columns_;
  bool has_columns_ = false;
  OwnedVec felt_;
  AlignedArray work_;
  std::vector<double> values_;
  std::vector<double> schur_;
  std::vector<double> multiples_;
  double last_update_ = 0;
};

}  // namespace pide
