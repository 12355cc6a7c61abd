#pragma once

#include <vector>

#include "analysis/bounded_formula.hpp"
#include "control/ranks.hpp"
#include "control/side_states.hpp"

namespace pide {

/// The times at which rates and the states on sides are sampled.
[[nodiscard]] std::vector<double> sample_times(const Interval& times);

/// The states on those sides of a patch where a value or a gradient is given.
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
  }

  /// Collective. Over some times, but for the fields that have a flux condition there.
  [[nodiscard]] Ranges ranges(const FieldValues& fields, const Interval& times,
                              const Reduce& reduce);

 private:
  /// A Dirichlet value, which may have a pulse between the samples.
  struct Datum {
    Side side;
    int field;
    BoundedFormula values;
  };

  const Problem& problem_;
  std::vector<SideStates> sides_;
  std::vector<Datum> data_in_time_;
};

}  // namespace pide
