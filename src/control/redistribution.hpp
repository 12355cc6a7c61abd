// Bound-preserving redistribution: keeps fields within their bounds, and keeps their mass.
//
// An overshoot goes back to the cells near by. The little that finds no room there is shared among
// all the cells strictly inside the bounds, once it has added up to more than round-off, unless a
// closed face might lie between. Only overshoots move, so the order on smooth solutions is kept.
// With a storage term, all this acts on what a cell stores beyond one bound at a time.
#pragma once

#include <span>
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
    Interval bounds{};
    Interval range{};
    double mass;
    double scale = 0;  ///< The widest that its range has been.
  };

  /// `data` are the ranges of the initial and boundary data.
  Redistribution(const Problem& problem, const Box& patch, const Ranges& data, Reduce reduce,
                 Exchange exchange);

  /// Collective. After a few passes over the field, the work is in proportion to the cells that
  /// overshoot by more than round-off.
  Result operator()(double* fields, const Field& field, const Interval& step);
  /// Collective. The same for `rooms`: how much more of a field each cell takes. None of it is
  /// lost.
  void make_room(int field, double mass, double* rooms, const Interval& step);

  /// The sum over this job's steps of the most that the bounds kept a field's source from adding to
  /// a cell. A sink at a lower bound of 0 does not count, since an empty cell has nothing to give.
  [[nodiscard]] double withheld(int field) const { return withheld_[field]; }
  [[nodiscard]] const Volumes& volumes() const { return overshoots_.volumes(); }

  /// For each field, the sum over all ranks that has been taken from cells and not yet shared out.
  std::vector<double> surplus;

 private:
  /// What is moved between cells: a field itself, or `sense` times what it stores beyond a bound.
  struct Amounts {
    double* values;
    Interval bounds;
    double sense = 1;
    double round_off = 0;
    double large = 0;
    bool is_room = false;
  };
  /// One of the separate parts of a shape, or by default all of it.
  struct Part {
    std::span<const int> numbers;  ///< Of each cell.
    int own = 0;

    [[nodiscard]] bool has(std::ptrdiff_t cell) const {
      return numbers.empty() || numbers[cell] == own;
    }
  };

  Result redistribute(double* fields, const Field& field, const Amounts& amounts, bool is_round_off,
                      const Interval& step);
  Result redistribute_stored(double* fields, const Field& field, double sense,
                             const Interval& step);
  void stop_source(const double* fields, int field, const Amounts& amounts, const Interval& step);
  Result redistribute_globally(const Field& field, const Amounts& amounts, bool is_parted);
  Result redistribute_in_part(const Field& whole, const Amounts& amounts, const Part& part,
                              bool is_parted);
  /// Adds their mass to the totals, and returns the largest.
  double add_excesses(int field, const Amounts& amounts, const Part& part);
  [[nodiscard]] double total_room(int field, const Amounts& amounts, const Part& part);
  template <class Visit>
  void for_each_run(int field, const Part& part, const Visit& visit) const;

  const Problem& problem_;
  Box patch_;
  Reduce reduce_;
  Overshoots overshoots_;
  std::vector<ClosedFaces> closed_;  ///< By field.
  Evaluator source_;
  Coordinates coordinates_;
  RowSet state_;
  Storage storage_;
  double margin_ = 0;  ///< Round-off in the field.
  std::vector<double> withheld_;
  double withheld_in_step_ = 0;  ///< On this patch.
  bool has_stopped_ = false;     ///< Whether a source has met a bound there in this step.
  AlignedArray within_;
  AlignedArray stored_;
  AlignedArray at_bound_;
  bool is_given_ = false;  ///< Whether the field has passed a bound that is not proved.
  Totals totals_{4, 1};
  std::vector<std::span<double>> rows_beyond_;  ///< Those with a cell that is out of bounds.
};

}  // namespace pide
