// The keywords of an Eclipse deck: a name on its own line, values with x fastest, and a slash.
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "base/fail.hpp"
#include "io/input/numbers.hpp"
#include "io/input/strings.hpp"
#include "io/input/text_arrays.hpp"

namespace pide {
namespace {

// n*value can ask for any amount of memory.
constexpr std::int64_t most_deck_values = 1 << 27;

// They change other keywords, or bring in more.
constexpr std::array operations{
    "ADD",    "ADDREG",  "BOX",      "COPY",     "COPYBOX",  "COPYREG",  "EQUALS",  "EQUALREG",
    "IMPORT", "INCLUDE", "MAXVALUE", "MINVALUE", "MULTIPLY", "MULTIREG", "OPERATE", "OPERATER"};

struct Keyword {
  std::string name;
  std::size_t line = 0;
  bool is_alone = false;  ///< On its line, as it should be.
  std::vector<std::pair<std::size_t, std::string_view>>
      lines{};  ///< Of values, with their numbers.
  bool is_closed = false;
};

std::string_view without_comment(std::string_view line) {
  return trimmed(line.substr(0, line.find("--")));
}

std::vector<Keyword> keywords_of(std::string_view text) {
  std::vector<Keyword> keywords;
  for (std::size_t number = 0; const std::string_view typed : split(text, "\n")) {
    ++number;
    std::string_view line = without_comment(typed);
    const std::string_view word = leading(line, is_name_part);
    const auto is_open = [&] { return !keywords.empty() && !keywords.back().is_closed; };
    if (!word.empty() && is_letter(word.front()) && (word == line || !is_open())) {
      keywords.push_back({.name = std::string(word), .line = number, .is_alone = word == line});
      line.remove_prefix(word.size());
    }
    if (line.empty() || !is_open()) continue;
    keywords.back().lines.emplace_back(number, line.substr(0, line.find('/')));
    keywords.back().is_closed = contains(line, '/');
  }
  return keywords;
}

// n* alone leaves values to a default, so they are missing.
std::vector<double> values_of(const Keyword& keyword, const std::string& name, std::size_t wanted) {
  std::vector<double> values;
  std::int64_t count = 0;
  for (const auto& [number, line] : keyword.lines) {
    const std::string place = fmt::format("{}:{}", name, number);
    for (const std::string_view word : split_words(line)) {
      const std::size_t star = word.find('*');
      const std::int64_t times = star == std::string_view::npos
                                     ? 1
                                     : parse_integer(word.substr(0, star), place, 1, INT32_MAX);
      const std::string_view value = word.substr(star + 1);
      count += times;
      values.resize(std::min<std::size_t>(count, wanted),
                    value.empty() ? NAN : parse_real(value, place));
    }
  }
  if (!keyword.is_closed)
    refuse("{}:{}: {} does not end with a slash; is it cut short?", name, keyword.line,
           keyword.name);
  if (std::cmp_not_equal(count, wanted)) {
    refuse("{}:{}: {} has {} values, for {} cells; use the deck's grid, or state that as SPECGRID",
           name, keyword.line, keyword.name, count, wanted);
  }
  return values;
}

bool states_cells(const Keyword& keyword) {
  return keyword.name == "SPECGRID" || keyword.name == "DIMENS";
}

std::vector<Dimension> cells_of(std::span<const Keyword> keywords, const std::string& name,
                                const Mesh& mesh) {
  Index cells = mesh.cells;
  if (const auto stated = std::ranges::find_if(keywords, states_cells); stated != keywords.end()) {
    const std::string place = fmt::format("{}:{}", name, stated->line);
    const auto words = split_words(stated->lines.empty() ? "" : stated->lines.front().second);
    if (words.size() < cells.size())
      refuse("{}: {} needs three numbers of cells", place, stated->name);
    for (int axis = 0; axis < max_dimension; ++axis)
      cells[axis] = static_cast<int>(parse_integer(words[axis], place, 1, max_cells_per_axis));
  }
  if (static_cast<double>(cells[0]) * cells[1] * cells[2] > most_deck_values) {
    refuse("{}: {} cells are more than the limit of {} for a deck; save the array as HDF5", name,
           fmt::join(cells, " x "), most_deck_values);
  }
  std::vector<Dimension> dimensions;
  dimensions.reserve(max_dimension);
  for (int axis = max_dimension - 1; axis >= 0; --axis)
    dimensions.push_back({.size = cells[axis], .name = axis_names[axis], .axis = axis});
  return dimensions;
}

}  // namespace

// A title above a column of numbers is a lone word too, but no slash or star follows that.
bool is_eclipse_deck(std::string_view text) {
  const std::vector<Keyword> keywords = keywords_of(text);
  return std::ranges::any_of(keywords, [](const Keyword& keyword) {
    const auto is_values = [](const auto& line) {
      return line.second.find_first_not_of("0123456789.+-*eEdD \t") == std::string_view::npos;
    };
    const auto repeats = [](const auto& line) { return contains(line.second, '*'); };
    return keyword.is_alone && std::ranges::all_of(keyword.lines, is_values) &&
           (keyword.is_closed || std::ranges::any_of(keyword.lines, repeats));
  });
}

StoredArray parse_eclipse_deck(std::string_view text, const std::string& name, const Choice& choice,
                               const Mesh& mesh) {
  std::vector<Keyword> keywords = keywords_of(text);
  for (Keyword& keyword : keywords) {
    for (char& c : keyword.name)
      c = is_letter(c) && !is_upper(c) ? static_cast<char>(c - 'a' + 'A') : c;
    if (!is_among(keyword.name, operations)) continue;
    refuse(
        "{}:{}: {} may change the arrays, and is not carried out; export them with their final "
        "values",
        name, keyword.line, keyword.name);
  }
  std::vector<Dimension> cells = cells_of(keywords, name, mesh);
  std::erase_if(keywords,
                [](const Keyword& own) { return own.lines.empty() || states_cells(own); });
  std::vector<std::string> names(keywords.size());
  std::ranges::transform(keywords, names.begin(), &Keyword::name);
  const Keyword& keyword = keywords[choose_part(names, choice, name, "keyword")];
  const std::size_t count = cells[0].size * cells[1].size * cells[2].size;
  return array_in_memory(std::move(cells), values_of(keyword, name, count), keyword.name);
}

}  // namespace pide
