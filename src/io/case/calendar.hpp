// What t means in a run with dates.
#pragma once

#include <optional>
#include <string>

#include "base/interval.hpp"
#include "io/input/dates.hpp"
#include "io/input/option_reader.hpp"

namespace pide {

class Calendar {
 public:
  /// -time_unit and -start_date.
  void read(OptionReader& reader);
  /// Tells it of the first date of an option's file. All of those come before what follows.
  void admit(const Date& first, const std::string& origin);

  /// The date of t = 0, if the run has dates.
  [[nodiscard]] const std::optional<Date>& start() const { return start_; }
  /// The name of the unit of t, or empty.
  [[nodiscard]] const std::string& unit() const { return unit_; }

  [[nodiscard]] double time_of(const Date& date) const;
  /// In the zone of the start.
  [[nodiscard]] Date date_at(double time) const;
  /// The value of t for each one of a file's `units`: 1 unless both are units of time.
  [[nodiscard]] double factor_for(const std::string& units) const;
  /// Its date, or as "t = 2".
  [[nodiscard]] std::string describe(double time) const;

 private:
  std::string unit_;
  std::optional<Date> start_;
  std::string start_origin_;  ///< Empty unless the start was given.
  std::string without_zone_;  ///< The origin of dates that have none.
  std::string with_offset_;   ///< That of dates in a zone other than UTC.
};

/// Data are known at the times `had`, and needed at others. Refuses a shortfall if they have dates,
/// and else returns a warning.
[[nodiscard]] std::optional<std::string> review_coverage(const Interval& had,
                                                         const Interval& needed,
                                                         const Calendar* calendar,
                                                         const std::string& subject);

}  // namespace pide
