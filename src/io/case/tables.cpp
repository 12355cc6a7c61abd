#include "io/case/tables.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "base/fail.hpp"
#include "formula/curve.hpp"
#include "formula/interval_program.hpp"
#include "io/case/data_files.hpp"
#include "io/input/headings.hpp"
#include "io/input/keys.hpp"
#include "io/input/strings.hpp"

namespace pide {
namespace {

Content content_of(const DataFile& file, const std::string& origin, const FileReader& read_file) {
  if (file.content) return file.content;
  if (is_netcdf(file.path) || is_hdf5(file.path))
    refuse("{}: a table is text; give a series in this file as -data_NAME, and use NAME", origin);
  try {
    return std::make_shared<std::string>(read_file(file.path));
  } catch (const Error& error) {
    refuse("{}: {}", origin, error.what());
  }
}

// An array has neither a file nor lines.
std::string place_of(const TableFile& table, std::optional<std::size_t> row = {}) {
  if (table.file == "-" + table.key) return table.origin;
  return fmt::format("{}: {}{}", table.origin, table.file,
                     row ? fmt::format(":{}", table.column.lines[*row]) : "");
}

bool is_called_with(const Settings& settings, const std::string& name,
                    const std::string& argument) {
  const std::string call = lower_case(fmt::format("{}({})", name, argument));
  return std::ranges::any_of(settings.identity, [&](const auto& entry) {
    const std::string text = lower_case(entry.second);
    const std::size_t at = text.find(call);
    return at != std::string::npos && (at == 0 || !is_name_part(text[at - 1]));
  });
}

std::string describe(const TableFile& table) {
  const Column& column = table.column;
  const auto titled = [](const char* words, const std::string& heading) {
    return heading.empty() ? "" : fmt::format(" {} {}", words, excerpt(heading));
  };
  return fmt::format(
      "  table    {}: {}{}, {} rows{} from {}", table.name, table.file,
      titled("column", column.heading), column.values.size(),
      titled("with", column.argument_heading),
      column.dates.empty()
          ? fmt::format("{:g} to {:g}", column.arguments.front(), column.arguments.back())
          : column.dates.front().text() + " to " + column.dates.back().text());
}

// The values that a table is called with, where they depend on t alone. They are sampled, since
// intervals overestimate a cycle such as t - 365*floor(t/365). The very end is left out, so that
// floor(t) needs no row for the day after the last.
Interval times_needed(const Problem& problem, const formula::Function* table,
                      const TimeSettings& time) {
  const formula::Graph& graph = problem.graph;
  Formulas arguments;
  for (formula::Expr call{0}; call.id < graph.size(); ++call.id) {
    if (graph[call].function.get() != table) continue;
    const formula::Expr argument = graph[call].operands.front();
    if (formula::IntervalProgram(graph, {&argument, 1}).slots() == std::vector{problem.time_slot()})
      arguments.push_back(argument);
  }
  constexpr int samples = 4099;
  formula::IntervalProgram program(graph, arguments);
  Interval needed;
  for (int k = 0; k <= (time.steady ? 0 : samples) && !arguments.empty(); ++k) {
    const double t = time.span.at((1 - 1e-12) * k / samples);
    program.run(std::vector(problem.time_slot() + 1, Interval{t, t}));
    for (int i = 0; i < program.size(); ++i) needed.include(program[i].values);
  }
  return needed;
}

// Of the rows around the times that are needed.
void review_rows(const TableFile& table, const Interval& needed, Settings& settings) {
  const auto& times = table.column.arguments;
  const double slack = 1e-9 * (times.back() - times.front());
  const std::size_t first =
      std::upper_bound(times.begin() + 1, times.end(), needed.lo + slack) - times.begin() - 1;
  const std::size_t last =
      std::lower_bound(times.begin(), times.end() - 1, needed.hi - slack) - times.begin();
  std::vector<double> steps;
  for (std::size_t row = first; row <= last; ++row) {
    if (std::isnan(table.column.values[row])) {
      refuse("{}: the value for {} is missing; fill it in", place_of(table, row),
             table.column.dates[row].text());
    }
    if (row < last) steps.push_back(times[row + 1] - times[row]);
  }
  if (steps.empty()) return;
  const double least = std::ranges::min(steps);
  const auto is_skip = [&](double step) { return step > 1.5 * least; };
  const auto skips = std::ranges::count_if(steps, is_skip);
  if (skips == 0 || 3 * skips > std::ssize(steps)) return;
  const std::size_t row = first + (std::ranges::find_if(steps, is_skip) - steps.begin());
  settings.warnings.push_back(fmt::format(
      "{}: the series skips from {} to {}, and is interpolated there; it has {} such gap(s)",
      place_of(table, row + 1), table.column.dates[row].text(), table.column.dates[row + 1].text(),
      skips));
}

}  // namespace

void read_table(const Option& option, const FileReader& read_file, Settings& settings) {
  const DataFile file = data_file_of(option);
  const Content bytes = content_of(file, option.origin, read_file);
  TableFile table{.key = option.key,
                  .name = std::string(given_name(option.key)),
                  .origin = option.origin,
                  .file = file.content ? "-" + option.key : file.path.string()};
  table.column = parse_column(*bytes, table.file, file.part, table.name);
  settings.attach(file, bytes);
  settings.tables.push_back(std::move(table));
}

void check_table_headers(const Settings& settings) {
  for (const TableFile& table : settings.tables) {
    const Column& column = table.column;
    const std::string first = column_name(decoded_part(column.argument_heading));
    if (!column.dates.empty() || is_called_with(settings, table.name, first)) continue;
    std::vector<std::string> later{column.heading};
    if (!axis_named(first))
      later.insert(later.end(), column.other_headings.begin(), column.other_headings.end());
    for (const std::string& heading : later) {
      const std::string own = column_name(decoded_part(heading));
      if (own == first ||
          (first != lower_case(table.name) && !is_called_with(settings, table.name, own)))
        continue;
      refuse(
          "{}: the header of {} has {} before {}, but the argument of {} belongs in the first "
          "column; swap the columns",
          table.origin, table.file, column.argument_heading, heading, table.name);
    }
  }
}

void define_tables(Settings& settings) {
  for (TableFile& table : settings.tables) {
    Column& column = table.column;
    settings.readings.push_back(describe(table));
    if (axis_named(column.argument_heading) == time_axis) {
      const double factor = settings.calendar.factor_for(unit_of(column.argument_heading));
      for (double& time : column.arguments) time *= factor;
    }
    for (const Date& date : column.dates)
      column.arguments.push_back(settings.calendar.time_of(date));
    std::vector<double> x;
    std::vector<double> y;
    for (std::size_t row = 0; row < column.values.size(); ++row) {
      if (std::isnan(column.values[row])) continue;
      x.push_back(column.arguments[row]);
      y.push_back(column.values[row]);
    }
    if (x.size() < 2) refuse("{}: its values are missing, or all but one", place_of(table));
    std::uint64_t digest = 0;  // Stored checkpoints hold it, so its formula stays.
    for (const std::vector<double>* values : {&x, &y}) {
      for (const double value : *values)
        digest = std::rotl(digest, 27) * 0x9e3779b97f4a7c15 + std::bit_cast<std::uint64_t>(value);
    }
    settings.identity["-" + table.key] =
        fmt::format("{} rows with checksum {:x}", x.size(), digest);
    table.function = formula::monotone_interpolant(std::move(x), std::move(y));
    settings.description.functions.push_back(
        {.name = table.name, .evaluate = table.function, .origin = table.origin});
  }
}

void review_series(const Problem& problem, Settings& settings) {
  for (const TableFile& table : settings.tables) {
    const auto given =
        std::ranges::find(problem.given_names, table.name, &formula::GivenName::name);
    if (given == problem.given_names.end() || !given->is_used) continue;
    const bool is_dated = !table.column.dates.empty();
    Interval needed = times_needed(problem, table.function.get(), settings.time);
    if (needed.empty() && !is_dated) continue;
    const Interval had{table.column.arguments.front(), table.column.arguments.back()};
    if (needed.empty()) needed = settings.time.span;
    if (!is_dated && column_name(table.column.argument_heading).starts_with("dat") &&
        had.lo > needed.hi) {
      refuse("{}: {} has numbers such as {} under {}; save them as dates, such as 2024-02-27",
             table.origin, table.file, had.lo, excerpt(table.column.argument_heading));
    }
    if (const auto warning =
            review_coverage(had, needed, is_dated ? &settings.calendar : nullptr, place_of(table)))
      settings.warnings.push_back(*warning);
    if (is_dated) review_rows(table, needed, settings);
  }
  settings.tables.clear();
}

}  // namespace pide
