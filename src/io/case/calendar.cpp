#include "io/case/calendar.hpp"

#include <array>

#include "base/fail.hpp"

namespace pide {
namespace {

constexpr std::array time_units{"second", "minute", "hour", "day", "year"};

}  // namespace

void Calendar::read(OptionReader& reader) {
  if (const auto unit =
          reader.choice({"time_unit", "name", "the unit of t, for files with dates"}, time_units))
    unit_ = time_units.at(*unit);
  const Option* start = reader.text({"start_date", "date",
                                     "that of t = 0, as in 2024-02-27 or 2024-02-27T06:00+01:00",
                                     "the earliest in any file"});
  if (start == nullptr) return;
  admit(parse_date(*start->value, start->origin), start->origin);
  start_origin_ = start->origin;
}

// Dates without a zone are in that of -start_date, or in UTC. Beside dates of another zone they
// might be in either.
void Calendar::admit(const Date& first, const std::string& origin) {
  if (unit_.empty()) {
    refuse(
        "{}: with dates, as {} is, t needs a unit; add -time_unit second, minute, hour, day or "
        "year",
        origin, first.text());
  }
  if (!first.zone) without_zone_ = origin;
  if (first.zone.value_or(0) != 0) with_offset_ = origin;
  const bool is_given = !start_origin_.empty();
  if (!without_zone_.empty() && !with_offset_.empty() && !(is_given && start_->zone)) {
    refuse(
        "{} has a time zone, and {} has none; give -start_date with the zone that is meant, as in "
        "2024-02-27T00:00+01:00",
        with_offset_, without_zone_);
  }
  if (!is_given && (!start_ || first.utc() < start_->utc())) start_ = first;
}

double Calendar::time_of(const Date& date) const {
  return (date.utc(start_->zone.value_or(0)) - start_->utc()) / seconds_in(unit_).value();
}

Date Calendar::date_at(double time) const {
  return {start_->seconds + std::round(time * seconds_in(unit_).value() * 1e3) / 1e3, start_->zone};
}

double Calendar::factor_for(const std::string& units) const {
  const std::optional<double> theirs = seconds_in(units);
  return theirs && !unit_.empty() ? *theirs / seconds_in(unit_).value() : 1;
}

std::string Calendar::describe(double time) const {
  return start_ ? date_at(time).text() : fmt::format("t = {:g}", time);
}

std::optional<std::string> review_coverage(const Interval& had, const Interval& needed,
                                           const Calendar* calendar, const std::string& subject) {
  if (needed.overhang(had) <= 1e-7 * had.width()) return {};
  if (calendar != nullptr) {
    refuse(
        "{} goes from {} to {}, but the run needs it from {} to {}; extend it, or change "
        "-start_date or -ts_max_time",
        subject, calendar->describe(had.lo), calendar->describe(had.hi),
        calendar->describe(needed.lo), calendar->describe(needed.hi));
  }
  return fmt::format(
      "{} goes from {:g} to {:g}, but the run needs it from {:g} to {:g}; beyond its ends it is "
      "held "
      "constant",
      subject, had.lo, had.hi, needed.lo, needed.hi);
}

}  // namespace pide
