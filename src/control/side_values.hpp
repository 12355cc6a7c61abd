#pragma once

#include <vector>

#include "analysis/bounded_formula.hpp"
#include "control/ranks.hpp"
#include "control/side_states.hpp"
#include "geometry/cuts.hpp"

namespace pide {

/// The times at which rates and the states on sides are sampled.
[[nodiscard]] std::vector<double> sample_times(const Interval& times);

/// The states on those sides and edges of a patch where a value or a gradient is given.
class SideValues {
 public:
  SideValues(const Problem& problem, const Box& patch);

  /// Calls visit(side, states, place, n) for rows of faces, at samples of some times.
  template <class Visit>
  void for_each_row(const FieldValues& fields, const Interval& times, const Visit& visit) {
    for (SideStates& states : sides_) {
      for (const double time : sample_times(times))
        states.for_each_row(fields, time, std::bind_front(visit, states.side()));
    }
    for (const Contact* contact : contacts_) {
      for (const double time :
           sample_times(data_in_time_.empty() ? Interval{times.lo, times.lo} : times)) {
        const Place place = find_state(*contact, fields, time);
        visit(std::nullopt, state_.rows(), place, 1);
      }
    }
  }

  /// Collective. Over some times, but for the fields that have a flux condition there.
  [[nodiscard]] Ranges ranges(const FieldValues& fields, const Interval& times,
                              const Reduce& reduce);

 private:
  /// A Dirichlet value, which may have a pulse between the samples.
  struct Datum {
    std::optional<Side> side;
    int field;
    BoundedFormula values;
  };

  /// That of its cell, but for the values that are given.
  [[nodiscard]] Place find_state(const Contact& contact, const FieldValues& fields, double time);

  const Problem& problem_;
  std::vector<const Contact*> contacts_;  ///< Those of cut cells at which a value is given.
  std::vector<Evaluator> local_data_;
  RowSet state_;
  RowSet x_{1};
  std::vector<SideStates> sides_;
  std::vector<Datum> data_in_time_;
};

}  // namespace pide
