// Dates as spreadsheets, loggers and NetCDF files write them.
#pragma once

#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace pide {

struct Date {
  double seconds = 0;         ///< Since 1970, on its own clock.
  std::optional<int> zone{};  ///< The minutes by which that is ahead of UTC, if it says so.

  /// `assumed_zone` serves if it has none.
  [[nodiscard]] double utc(int assumed_zone = 0) const {
    return seconds - 60.0 * zone.value_or(assumed_zone);
  }
  /// In ISO 8601, without the time of day at a midnight that has no zone.
  [[nodiscard]] std::string text() const;
};

/// Whether text has the form of a date, valid or not, and not that of a number.
[[nodiscard]] bool resembles_date(std::string_view text);
/// Likewise of a time of day, such as 13:30.
[[nodiscard]] bool resembles_time(std::string_view text);
/// Whether a number reads as a date: 20240227, perhaps with hours, minutes and seconds.
[[nodiscard]] bool is_compact_date(std::string_view text);

/// All have one order of day and month. If two would serve, they are refused.
[[nodiscard]] std::vector<Date> parse_dates(std::span<const std::string> texts,
                                            const std::function<std::string(std::size_t)>& place);
[[nodiscard]] Date parse_date(const std::string& text, const std::string& place);

/// The zone that a heading names, as "time (UTC+1)" does.
[[nodiscard]] std::optional<int> zone_in_heading(std::string_view heading);

/// The seconds in "s", "days" or another unit of time. A year has 365.25 days.
[[nodiscard]] std::optional<double> seconds_in(std::string_view unit);

/// Whether units are like those below.
[[nodiscard]] bool has_dates(std::string_view units);
/// The values of a time axis with units such as "days since 2000-01-01", by CF 4.4.
[[nodiscard]] std::vector<Date> cf_dates(std::span<const double> values, std::string_view units,
                                         std::string_view calendar);

}  // namespace pide
