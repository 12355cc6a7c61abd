// A libFuzzer target for everything that reads users' files. The first byte picks the parser.
// Input may be refused. It must not crash or hang, and what is accepted must keep its promises.
#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <functional>

#include "codegen/program.hpp"
#include "formula/scope.hpp"
#include "io/input/npy.hpp"
#include "io/input/numbers.hpp"
#include "io/input/options.hpp"
#include "io/input/strings.hpp"
#include "io/input/table.hpp"
#include "io/input/text_arrays.hpp"
#include "pide/error.hpp"

namespace pide {
namespace {

void require(bool promise) {
  if (!promise) std::abort();
}

// Returns false if the input is refused.
bool accepts(const std::function<void()>& parse) {
  try {
    parse();
    return true;
  } catch (const Error& error) {
    require(error.failure() == Failure::bad_input);
    return false;
  }
}

// Every file has the same content.
Options read_options(const std::string& name, std::string_view bytes) {
  return parse_arguments(std::vector<std::string>{"-options_file", name},
                         [&](const std::filesystem::path&) { return std::string(bytes); });
}

void check_options(const Options& options) {
  const std::string text = format_options(options.all());
  Options again;
  require(accepts([&] { again = read_options("resolved.opts", text); }));
  require(std::ranges::equal(options.all(), again.all(), [](const Option& a, const Option& b) {
    return a.key == b.key && a.value == b.value;
  }));
}

void fuzz_arguments(std::string_view text) {
  const std::vector<std::string_view> lines = split(text, "\n");
  check_options(parse_arguments(std::vector<std::string>(lines.begin(), lines.end()),
                                [](const std::filesystem::path&) { return "-cfl 1"; }));
}

void fuzz_numbers(std::string_view text) {
  for (const double number : parse_reals(text, "list")) require(!std::isnan(number));
  require(parse_integer(text, "count", 1, 1'000'000) >= 1);
}

void fuzz_table(std::string_view bytes) {
  const Table table = parse_table(bytes, "table.csv");
  require(table.columns.size() >= 2);
  require(table.header.empty() || table.header.size() == table.columns.size());
  const std::vector<double>& x = table.columns.front();
  require(x.size() >= 2 && std::ranges::adjacent_find(x, std::greater_equal{}) == x.end());
  for (const std::vector<double>& column : table.columns) {
    require(column.size() == x.size());
    for (const double number : column) require(std::isfinite(number));
  }
}

void fuzz_column(std::string_view bytes) {
  const Column column = parse_column(bytes, "series.csv", "", "rain");
  std::vector<double> x = column.arguments;
  for (const Date& date : column.dates) x.push_back(date.utc());
  require(x.size() >= 2 && x.size() == column.values.size() && x.size() == column.lines.size());
  require(std::ranges::adjacent_find(x, std::greater_equal{}) == x.end());
  for (const double value : column.values)
    require(std::isfinite(value) || (std::isnan(value) && !column.dates.empty()));
}

void fuzz_date(const std::string& text) {
  if (has_dates(text)) return require(!cf_dates(std::array{1.0}, text, "").front().text().empty());
  const Date date = parse_date(text, "date");
  if (date.seconds < 2e11)
    require(std::abs(parse_date(date.text(), "again").utc() - date.utc()) < 1e-3);
}

// Matrices, lists of points, ESRI grids and Eclipse decks.
void fuzz_array(std::string_view bytes) {
  const StoredArray array =
      parse_text_array(bytes, "array.txt", {"", "K"}, {.dimension = 2, .cells = {3, 2, 1}});
  std::vector<std::size_t> sizes;
  std::size_t count = 1;
  for (const Dimension& own : array.dimensions) {
    const auto places = std::ssize(own.coordinates) + std::ssize(own.dates);
    require(own.size > 0 && (places == 0 || places == own.size));
    count *= sizes.emplace_back(own.size);
  }
  std::vector<double> values(count);
  array.read(std::vector<std::size_t>(sizes.size()), sizes, values);
}

void fuzz_npy(std::string_view bytes) {
  const NpyHeader header = parse_npy_header(bytes.substr(0, NpyHeader::most_bytes), bytes.size());
  std::size_t count = 1;
  for (const std::int64_t size : header.shape) count *= size;
  require(header.data_offset + count * header.item_bytes <= bytes.size());
  std::vector<double> values(count);
  header.decode(bytes.substr(header.data_offset, count * header.item_bytes), values);
}

// The first line is the formula; the next ones define a, b and c.
void fuzz_formula(std::string_view text) {
  const std::vector<std::string_view> lines = split(text, "\n");
  formula::Graph graph;
  formula::Scope scope(graph, {"u", "x", "t"});
  for (std::size_t i = 1; i < std::min<std::size_t>(lines.size(), 4); ++i) {
    scope.define({"abc"[i - 1]}, {.text = std::string(lines[i]), .origin = "definition"});
  }
  const std::array outputs{scope.parse({.text = std::string(lines[0]), .origin = "formula"})};
  scope.check_definitions();

  // The ends of the row hold the same state, so they must get the same result.
  constexpr std::array row{0.5, -1.0, 0.0, 2.0, 1e300, -0.25, 3.0, 1e-300, 0.5};
  const std::array<const double*, 3> inputs{row.data(), row.data(), &row[3]};
  codegen::Program program(graph, outputs, {false, false, true});
  program.run(inputs, row.size());
  const double first = program.output(0)[0];
  const double last = program.output(0)[row.size() - 1];
  require(first == last || (std::isnan(first) && std::isnan(last)));
}

void fuzz(char parser, std::string_view text) {
  switch (parser) {
    case 'a': fuzz_arguments(text); break;
    case 'c': fuzz_column(text); break;
    case 'd': fuzz_date(std::string(text)); break;
    case 'f': fuzz_formula(text); break;
    case 'm': fuzz_array(text); break;
    case 'n': fuzz_numbers(text); break;
    case 'o': check_options(read_options("case.opts", text)); break;
    case 'p': fuzz_npy(text); break;
    case 't': fuzz_table(text); break;
    case 'y': check_options(read_options("case.yaml", text)); break;
    default: break;
  }
}

}  // namespace
}  // namespace pide

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer sets the name.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string_view input(reinterpret_cast<const char*>(data), size);
  if (!input.empty()) pide::accepts([&] { pide::fuzz(input.front(), input.substr(1)); });
  return 0;
}
