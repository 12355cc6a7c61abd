#include "io/input/table.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "base/fail.hpp"
#include "io/input/headings.hpp"
#include "io/input/strings.hpp"

namespace pide {
namespace {

// Refuses rows that neither ascend nor descend. `shown` gives the argument in a row.
bool descends(const Sheet& sheet, std::span<const double> x,
              const std::function<std::string(std::size_t)>& shown, const char* if_repeated) {
  if (x.size() < 2) refuse("{}: a table needs at least two rows of numbers", sheet.place(0));
  const bool descending = x.back() < x.front();
  for (std::size_t i = 1; i < x.size(); ++i) {
    if (x[i] == x[i - 1]) {
      refuse("{}: {} repeats line {}; keep one row, or {}", sheet.place(i), shown(i),
             sheet.line(i - 1), if_repeated);
    }
    if ((x[i] < x[i - 1]) != descending) {
      refuse(
          "{}: {} after {} is out of order; put the argument or x in the first column, and sort "
          "the rows by it",
          sheet.place(i), shown(i), shown(i - 1));
    }
  }
  return descending;
}

bool descends(const Sheet& sheet, std::span<const double> x) {
  return descends(
      sheet, x, [&](std::size_t i) { return fmt::format("{}", x[i]); }, "move one slightly");
}

bool descends(const Sheet& sheet, std::span<const Date> dates) {
  std::vector<double> seconds(dates.size());
  std::ranges::transform(dates, seconds.begin(), [](const Date& date) { return date.utc(); });
  return descends(
      sheet, seconds, [&](std::size_t i) { return dates[i].text(); },
      "if the clocks went back, give each time its zone, as in 02:00+01:00");
}

std::vector<std::string> headings_of(const Sheet& sheet, std::span<const std::size_t> columns) {
  std::vector<std::string> headings;
  if (sheet.header().empty()) return headings;
  headings.reserve(columns.size());
  for (const std::size_t column : columns) headings.push_back(sheet.header()[column]);
  return headings;
}

std::size_t choose(const Sheet& sheet, std::span<const std::size_t> candidates,
                   const std::string& chosen, const std::string& function) {
  const Cells& header = sheet.header();
  const std::string& wanted = chosen.empty() ? function : chosen;
  if (const auto named = find_heading(header, wanted, sheet.name())) {
    if (!chosen.empty() || candidates.size() != 1 || *named >= candidates.front()) return *named;
  }
  if (chosen.empty() && candidates.size() == 1) return candidates.front();
  if (header.empty()) {
    refuse("{} has {} columns and no header; give it one that names them, or keep only two",
           sheet.name(), sheet.cells(0).size());
  }
  refuse("{} has no column {}, only {}; choose one as in {}:NAME", sheet.name(), excerpt(wanted),
         listed(header), sheet.name());
}

// Weather services and loggers write these where they have no reading.
void blank_sentinels(std::vector<double>& values) {
  const auto is_sentinel = [](double value) {
    return std::ranges::count(std::array{-999.0, -999.9, -9999.0, -9999.9, -99999.0}, value) > 0;
  };
  const auto is_as_low = [&](double value) { return value < -200 && !is_sentinel(value); };
  if (std::ranges::none_of(values, is_as_low)) std::ranges::replace_if(values, is_sentinel, NAN);
}

}  // namespace

DateColumns::DateColumns(const Sheet& sheet) : sheet_(sheet) {
  if (const std::optional<std::size_t> column = sheet.date_column()) {
    columns_ = {*column};
    if (sheet.has_time_column()) columns_.push_back(*column + 1);
  }
  if (columns_.empty()) find_in_cells();
  if (columns_.empty()) find_parts();
}

// Those that are numbers, or stand last and are no mere notes, as their heading shows.
// A mistyped date must not make numbers of the others, so either end decides.
void DateColumns::find_in_cells() {
  const Cells& header = sheet_.header();
  const Cells first = sheet_.cells(0);
  const Cells last = sheet_.cells(sheet_.rows() - 1);
  bool is_leading = true;
  for (std::size_t i = sheet_.has_row_numbers() ? 1 : 0; i < std::min(first.size(), last.size());
       ++i) {
    const bool is_named =
        !header.empty() && i < header.size() && axis_named(header[i]) == time_axis;
    const bool is_compact = first[i].size() == last[i].size() &&
                            (is_compact_date(first[i]) || is_compact_date(last[i]));
    if (((is_leading || is_named) && is_compact) || (is_named && resembles_date(first[i]))) {
      columns_ = {i};
      if (i + 1 < first.size() && contains(first[i + 1], ':') && resembles_time(first[i + 1]))
        columns_.push_back(i + 1);
      return;
    }
    is_leading = is_leading && !cell_number(first[i]);
  }
}

void DateColumns::find_parts() {
  const Cells& header = sheet_.header();
  for (const char* part : {"year", "month", "day", "hour", "minute"}) {
    const auto column = std::ranges::find(header, part, column_name);
    if (column == header.end()) break;
    columns_.push_back(column - header.begin());
  }
  if (columns_.size() < 3) columns_.clear();
  marks_ = "-- :";
}

std::vector<Date> DateColumns::dates() const {
  std::vector<Date> dates = parse_dates(sheet_.joined(columns_, marks_),
                                        [&](std::size_t row) { return sheet_.place(row); });
  std::optional<int> zone;
  for (const std::string& heading : headings_of(sheet_, columns_))
    zone = zone ? zone : zone_in_heading(heading);
  for (std::size_t row = 0; row < dates.size(); ++row) {
    if (!dates[row].zone) dates[row].zone = zone;
    if (dates[row].zone.has_value() != dates.front().zone.has_value())
      refuse("{}: only some of the dates have a time zone; give all of them one",
             sheet_.place(row));
  }
  return dates;
}

Table parse_table(std::string_view bytes, const std::string& name) {
  const Sheet sheet(bytes, name, Sheet::Kind::table);
  if (sheet.date_column()) refuse("{}: it has dates, where positions are wanted", sheet.place(0));
  const std::vector<std::size_t> columns = sheet.numeric_columns();
  if (columns.size() < 2) refuse("{}: give two or more columns of numbers", sheet.place(0));
  Table table{.header = headings_of(sheet, columns),
              .columns = sheet.numbers(columns, Sheet::Gaps::refused)};
  if (descends(sheet, table.columns.front())) {
    for (std::vector<double>& column : table.columns) std::ranges::reverse(column);
  }
  return table;
}

Column parse_column(std::string_view bytes, const std::string& name, const std::string& chosen,
                    const std::string& function) {
  const Sheet sheet(bytes, name, Sheet::Kind::table);
  const DateColumns dates(sheet);
  std::vector<std::size_t> others = sheet.numeric_columns();
  if (others.empty()) refuse("{}: the rows have no numbers", sheet.place(0));
  const bool is_dated = !dates.columns().empty();
  const std::vector<std::size_t> arguments = is_dated ? dates.columns() : std::vector{others[0]};
  const auto is_argument = [&](std::size_t i) { return std::ranges::count(arguments, i) > 0; };
  std::erase_if(others, is_argument);
  const std::size_t own = choose(sheet, others, chosen, function);
  if (is_argument(own)) {
    refuse("{}: {} is the column of the argument; swap the columns, or choose another", name,
           excerpt(sheet.header()[own]));
  }
  std::erase(others, own);

  Column column;
  if (is_dated) {
    column.dates = dates.dates();
    column.values = sheet.numbers({&own, 1}, Sheet::Gaps::as_nan).front();
    blank_sentinels(column.values);
  } else {
    auto both = sheet.numbers(std::array{arguments.front(), own}, Sheet::Gaps::refused);
    column.arguments = std::move(both[0]);
    column.values = std::move(both[1]);
  }
  column.lines.reserve(sheet.rows());
  for (std::size_t row = 0; row < sheet.rows(); ++row) column.lines.push_back(sheet.line(row));
  if (is_dated ? descends(sheet, column.dates) : descends(sheet, column.arguments)) {
    std::ranges::reverse(column.arguments);
    std::ranges::reverse(column.dates);
    std::ranges::reverse(column.values);
    std::ranges::reverse(column.lines);
  }
  if (sheet.header().empty()) return column;
  column.argument_heading = sheet.header()[arguments.front()];
  column.heading = sheet.header()[own];
  column.other_headings = headings_of(sheet, others);
  return column;
}

}  // namespace pide
