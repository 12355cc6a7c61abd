#include "io/input/dates.hpp"

#include <date/date.h>
#include <date/julian.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <sstream>

#include "base/fail.hpp"
#include "io/input/strings.hpp"

namespace pide {
namespace {

using Seconds = std::chrono::duration<double>;

constexpr double seconds_per_day = 86400;

// Only the pairs with slashes or dashes can read one text as two different days.
constexpr std::array day_formats{
    "%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%d.%m.%Y", "%d.%m.%y", "%d/%m/%Y", "%m/%d/%Y",  "%d/%m/%y",
    "%m/%d/%y", "%d-%m-%Y", "%m-%d-%Y", "%d-%b-%Y", "%d-%b-%y", "%d %b %Y", "%b %d, %Y", "%Y%m%d"};
constexpr std::array clock_formats{"%I:%M:%S %p", "%I:%M %p", "%H:%M:%S", "%H:%M",
                                   "%H%M%S",      "%H%M",     "%H"};

class DateReader {
 public:
  DateReader() { stream_.imbue(std::locale::classic()); }

  /// %Y would also take the 24 of 27.02.24, so years count only from `first_year`.
  std::optional<Date> read(std::string_view text, const char* format, int first_year = 1000) {
    date::year_month_day day{};
    if (!take(text, format, day) || day.year() < date::year(first_year)) return {};
    Date found{.seconds = Seconds(date::sys_days(day).time_since_epoch()).count()};
    const bool is_compact = std::string_view(format) == "%Y%m%d";
    if (!is_compact && !text.empty() && is_digit(text.front())) return {};
    text = trimmed(text.substr(text.starts_with('T') || text.starts_with('_') ? 1 : 0));
    if (!text.empty() && is_digit(text.front())) {
      const std::optional<Seconds> time = take_time(text);
      if (!time) return {};
      found.seconds += time->count();
    }
    if (trimmed(text).empty()) return found;
    found.zone = zone(trimmed(text));
    return found.zone ? std::optional(found) : std::nullopt;
  }

  std::optional<int> zone(std::string_view text) {
    if (text.starts_with("UTC") || text.starts_with("GMT")) text = trimmed(text.substr(3));
    if (text.empty() || text == "Z") return 0;
    const int sign = text.front() == '-' ? -1 : 1;
    if (contains("+-", text.front())) text.remove_prefix(1);
    std::chrono::minutes offset{};
    const auto takes = [&](const char* clock) { return take(text, clock, offset); };
    if (std::ranges::none_of(std::array{"%H:%M", "%H%M", "%H"}, takes) || !text.empty() ||
        offset > std::chrono::hours(14))
      return {};
    return sign * static_cast<int>(offset.count());
  }

 private:
  // Loggers end a day at 24:00.
  std::optional<Seconds> take_time(std::string_view& text) {
    const bool has_half = text.find_first_of("APap") != std::string_view::npos;
    for (const char* format : std::span(clock_formats).subspan(has_half ? 0 : 2)) {
      date::fields<std::chrono::nanoseconds> time;
      if (!take(text, format, time)) continue;
      if (!time.tod.in_conventional_range() && time.tod.to_duration() != date::days(1)) break;
      return time.tod.to_duration();
    }
    return {};
  }

  /// Removes from the text what it reads.
  template <class Value>
  bool take(std::string_view& text, const char* format, Value& value) {
    stream_.clear();
    stream_.str(std::string(text));
    if (date::from_stream(stream_, format, value).fail()) return false;
    text.remove_prefix(text.size() - std::max<std::streamsize>(stream_.rdbuf()->in_avail(), 0));
    return true;
  }

  std::istringstream stream_;
};

// The letters and digits at the start, which are removed.
std::string_view take_word(std::string_view& text) {
  const bool is_number = !text.empty() && is_digit(text.front());
  const std::string_view word = is_number ? leading(text, is_digit) : leading(text, is_letter);
  text.remove_prefix(word.size());
  return word;
}

bool is_month(std::string_view word) {
  constexpr std::array names{"jan", "feb", "mar", "apr", "may", "jun",
                             "jul", "aug", "sep", "oct", "nov", "dec"};
  return is_among(lower_case(word.substr(0, 3)), names);
}

// In the standard calendar of CF, earlier days are Julian.
double origin_in_standard_calendar(double seconds) {
  const date::sys_days day(date::days(static_cast<int>(std::floor(seconds / seconds_per_day))));
  if (day >= date::sys_days(date::year(1582) / 10 / 15)) return seconds;
  const date::year_month_day written(day);
  const julian::year_month_day meant(julian::year(static_cast<int>(written.year())),
                                     julian::month(static_cast<unsigned>(written.month())),
                                     julian::day(static_cast<unsigned>(written.day())));
  return seconds + Seconds(date::sys_days(meant) - day).count();
}

}  // namespace

std::string Date::text() const {
  const date::sys_time<std::chrono::microseconds> time(
      std::chrono::microseconds(std::llround(std::clamp(seconds, -1e12, 1e12) * 1e6)));
  const auto whole = date::floor<std::chrono::seconds>(time);
  if (!zone && time == date::floor<date::days>(time)) return date::format("%F", time);
  std::string clock = time == whole ? date::format("%FT%T", whole) : date::format("%FT%T", time);
  if (!zone) return clock;
  return fmt::format("{}{}{:02}:{:02}", clock, *zone < 0 ? '-' : '+', std::abs(*zone) / 60,
                     std::abs(*zone) % 60);
}

bool resembles_date(std::string_view text) {
  const auto is_part = [](char c) { return is_letter(c) || is_digit(c) || contains(" :.+-_", c); };
  const std::string_view first = take_word(text);
  if (first.empty() || text.empty()) return false;
  if (first.size() == 8 && is_digit(first.front()) && contains("T ", text.front()))
    return is_compact_date(first) && resembles_time(text.substr(1));
  const char mark = text.front();
  text.remove_prefix(1);
  const std::string_view second = take_word(text);
  if (is_month(first) && text.starts_with(", ")) text.remove_prefix(1);
  if (second.empty() || !text.starts_with(mark)) return false;
  text.remove_prefix(1);
  const std::string_view third = take_word(text);
  const bool are_numbers = is_digit(first.front()) && is_digit(second.front());
  return (are_numbers ? contains("-./", mark) : is_month(first) || is_month(second)) &&
         !third.empty() && is_digit(third.front()) && leading(text, is_part) == text;
}

bool resembles_time(std::string_view text) {
  const auto is_part = [](char c) { return is_letter(c) || is_digit(c) || contains(" :.+-", c); };
  const std::size_t digits = leading(text, is_digit).size();
  return digits > 0 && leading(text, is_part) == text &&
         (text.substr(digits).starts_with(':') || (digits >= 4 && digits % 2 == 0));
}

bool is_compact_date(std::string_view text) {
  return leading(text, is_digit) == text && text.size() >= 8 && text.size() % 2 == 0 &&
         text < "2200" && DateReader().read(text, "%Y%m%d", 1800).has_value();
}

std::vector<Date> parse_dates(std::span<const std::string> texts,
                              const std::function<std::string(std::size_t)>& place) {
  DateReader reader;
  std::vector<Date> best;
  for (const char* format : day_formats) {
    std::vector<Date> dates;
    dates.reserve(texts.size());
    while (dates.size() < texts.size()) {
      const std::optional<Date> date = reader.read(texts[dates.size()], format);
      if (!date) break;
      dates.push_back(*date);
    }
    if (dates.size() > best.size()) best = dates;
    if (dates.size() < texts.size()) continue;
    const auto [one, other] =
        std::ranges::mismatch(best, dates, {}, &Date::seconds, &Date::seconds);
    if (one == best.end()) continue;
    const std::size_t row = one - best.begin();
    refuse("{}: {} is ambiguous, since day and month could be swapped; write {} or {}", place(row),
           excerpt(texts[row]), one->text(), other->text());
  }
  if (best.size() < texts.size()) {
    refuse(
        "{}: {} is not a valid date{}; write one such as 2024-02-27, 2024-02-27 13:30, or with a "
        "zone 2024-02-27 13:30+01:00",
        place(best.size()), excerpt(texts[best.size()]), best.empty() ? "" : " like those above");
  }
  return best;
}

Date parse_date(const std::string& text, const std::string& place) {
  return parse_dates({&text, 1}, [&](std::size_t) { return place; }).front();
}

std::optional<int> zone_in_heading(std::string_view heading) {
  const std::size_t at = std::min(heading.find("UTC"), heading.find("GMT"));
  if (at == std::string_view::npos) return {};
  heading.remove_prefix(at);
  return DateReader().zone(trimmed(heading.substr(0, heading.find_first_of(")]"))));
}

std::optional<double> seconds_in(std::string_view unit) {
  constexpr auto units =
      std::to_array<std::pair<std::string_view, double>>({{"nanosecond ns", 1e-9},
                                                          {"microsecond us", 1e-6},
                                                          {"millisecond ms", 1e-3},
                                                          {"second sec s", 1},
                                                          {"minute min", 60},
                                                          {"hour hr h", 3600},
                                                          {"day d", seconds_per_day},
                                                          {"week", 7 * seconds_per_day},
                                                          {"year yr", 365.25 * seconds_per_day}});
  std::string name = lower_case(trimmed(unit));
  if (name.size() > 2 && name.ends_with('s')) name.pop_back();
  for (const auto& [names, seconds] : units) {
    if (is_among(name, split_words(names))) return seconds;
  }
  return {};
}

bool has_dates(std::string_view units) {
  return lower_case(units).find(" since ") != std::string::npos;
}

std::vector<Date> cf_dates(std::span<const double> values, std::string_view units,
                           std::string_view calendar) {
  const std::size_t since = std::min(lower_case(units).find(" since "), units.size());
  const std::optional<double> unit = seconds_in(units.substr(0, since));
  std::optional<Date> origin =
      DateReader().read(trimmed(units.substr(std::min(since + 7, units.size()))), "%Y-%m-%d", 1);
  if (!unit || *unit > 7 * seconds_per_day || !origin) {
    refuse("its time has the units {}; give seconds, minutes, hours or days since a date",
           excerpt(units));
  }
  if (is_among(lower_case(calendar), std::array{"", "standard", "gregorian"})) {
    origin->seconds = origin_in_standard_calendar(origin->seconds);
  } else if (lower_case(calendar) != "proleptic_gregorian") {
    refuse("its calendar {} has other days than ours; convert it to the standard one",
           excerpt(calendar));
  }
  std::vector<Date> dates;
  dates.reserve(values.size());
  // A tenth of a day is no binary fraction, and should still give whole seconds.
  for (const double value : values) {
    const double seconds = origin->seconds + value * *unit;
    if (!(std::abs(seconds) < 1e12)) refuse("one of its times is missing, or out of range");
    dates.push_back({*unit > 1 ? std::round(seconds * 1e3) / 1e3 : seconds, origin->zone});
  }
  return dates;
}

}  // namespace pide
