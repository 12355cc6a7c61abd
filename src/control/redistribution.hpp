// Bound-preserving redistribution: keeps fields within their bounds, and keeps their mass.
//
// An overshoot goes back to the cells near by. The little that finds no room there is shared among
// all the cells strictly inside the bounds, once it has added up to more than round-off, unless a
// closed face might lie between. Only overshoots move, so the order on smooth solutions is kept.
// With uneven cells or a storage term, all this acts on the mass that a cell has above a bound.
#pragma once

#include <vector>

#include "base/row_kernels.hpp"
#include "base/totals.hpp"
#include "control/overshoots.hpp"
#include "control/statistics.hpp"
#include "kinetic/stencils.hpp"
#include "problem/storage.hpp"

namespace pide {

class Redistribution {
 public:
  enum class Result {
    done,
    moved_far,     ///< A large overshoot found no room near by, so it was hardly the scheme's.
    does_not_fit,  ///< The mass is too much or too little, and what is left of the overshoot stays.
  };
  /// A field over the whole grid after a step.
  struct Field {
    int number;
    Interval bounds;
    Interval range;
    double mass;
    double scale;  ///< The widest that its range has been.
  };

  /// `data` are the ranges of the initial and boundary data.
  Redistribution(const Problem& problem, const Box& patch, const Ranges& data, Reduce reduce,
                 Exchange exchange);

  /// Collective. After one pass over the field, the work is in proportion to the cells that
  /// overshoot.
  Result operator()(double* fields, const Field& field, const Interval& step);

  /// The sum over this job's steps of the most that the bounds kept a field's source from adding to
  /// a cell. A sink at a lower bound of 0 does not count, since an empty cell has nothing to give.
  [[nodiscard]] double withheld(int field) const { return withheld_[field]; }
  [[nodiscard]] const Volumes& volumes() const { return volumes_; }

  /// For each field, the sum over all ranks that has been taken from cells and not yet shared out.
  std::vector<double> surplus;

 private:
  /// What is moved between cells: a field itself, or with a `sense` of ±1 its mass from one bound.
  struct Amounts {
    double* values;
    Interval bounds;
    double sense = 0;
    double round_off;   ///< Of one value,
    double negligible;  ///< and of their sum.
    double large;
  };

  Result redistribute(double* fields, int field, const Amounts& amounts, bool is_round_off,
                      const Interval& step);
  Result redistribute_masses(double* fields, const Field& field, double sense,
                             const Interval& step);
  void stop_source(const double* fields, int field, const Amounts& amounts, const Interval& step);
  Result redistribute_globally(int field, const Amounts& amounts, bool is_parted);
  Result redistribute_in_part(int field, const Amounts& amounts, bool is_parted);
  [[nodiscard]] bool is_in_part(std::ptrdiff_t cell) const {
    return parts_.empty() || parts_[cell] == part_;
  }
  [[nodiscard]] double total_room(const double* u, const Interval& bounds);

  const Problem& problem_;
  Box patch_;
  Reduce reduce_;
  Overshoots overshoots_;
  std::vector<ClosedFaces> closed_;  ///< By field.
  Evaluator source_;
  Coordinates coordinates_;
  Volumes volumes_;
  RowSet state_;
  Storage storage_;
  double margin_ = 0;  ///< Round-off in the field.
  std::vector<double> withheld_;
  double withheld_in_step_ = 0;  ///< On this patch.
  bool has_stopped_ = false;     ///< Whether a source has met a bound there in this step.
  std::vector<std::vector<double>> cell_volumes_;  ///< By field, once it has needed them.
  AlignedArray masses_;
  AlignedArray stored_;
  AlignedArray at_bound_;
  bool is_given_ = false;       ///< Whether the field has passed a bound that is not proved.
  std::span<const int> parts_;  ///< Of each cell, if the field's shape has several.
  int part_ = 0;
  Totals totals_{4, 1};
  std::vector<std::ptrdiff_t> clipped_;
  std::vector<double> values_;  ///< Their excesses.
};

}  // namespace pide
