#include "io/input/csv.hpp"

#include <algorithm>
#include <span>

#include "io/input/numbers.hpp"
#include "io/input/strings.hpp"

namespace pide {
namespace {

// A row whose first cell is a spreadsheet's #N/A or #DIV/0! is bad data, not a comment.
bool starts_comment(std::string_view text) {
  const std::string_view word = text.substr(0, text.find_first_of(",;\t "));
  const bool cell_error = (word == "#N/A" || word.ends_with('!') || word.ends_with('?')) &&
                          word.size() > 1 && is_upper(word[1]);
  return text.starts_with('#') && !cell_error;
}

bool is_ignored(std::string_view line) {
  line = trimmed(line);
  return line.find_first_not_of(",;|\" \t") == std::string_view::npos || starts_comment(line) ||
         contains("%!", line.front()) || line.starts_with("//") || line.starts_with("\"#");
}

std::optional<char> declared_separator(std::string_view line) {
  if (line.starts_with('"')) line.remove_prefix(1);
  if (line.size() < 5 || lower_case(line.substr(0, 4)) != "sep=") return std::nullopt;
  return line[4];
}

// Where tabs separate cells, the space in 1 250 may separate thousands.
bool could_group_digits(std::string_view line) {
  if (!contains(trimmed(line), '\t')) return false;
  for (std::size_t i = 1; i + 1 < line.size(); ++i) {
    const bool before_three = line[i] == ' ' && leading(line.substr(i + 1), is_digit).size() == 3;
    if (before_three && is_digit(line[i - 1])) return true;
  }
  return false;
}

// Judged at the end of the file, away from titles.
char likeliest_separator(std::span<const CsvLine> lines) {
  const auto sample = lines.last(std::min<std::size_t>(lines.size(), 100));
  char best = ',';
  std::ptrdiff_t most = 0;
  for (const char separator : {',', ';', '\t', '|', ' '}) {
    const auto rows = std::count_if(sample.begin(), sample.end(), [&](const CsvLine& line) {
      if (separator == ' ' && could_group_digits(line.text)) return false;
      return numeric_width(split_cells(line.text, separator)) > 0;
    });
    if (rows > most) {
      most = rows;
      best = separator;
    }
  }
  return best;
}

}  // namespace

Csv split_csv(std::string_view text) {
  Csv csv;
  std::optional<char> declared;
  for (std::size_t number = 1; !text.empty(); ++number) {
    const std::string_view line = text.substr(0, text.find('\n'));
    text.remove_prefix(std::min(line.size() + 1, text.size()));
    if (csv.lines.empty() && !declared) {
      declared = declared_separator(line);
      if (declared) continue;
    }
    if (!is_ignored(line)) csv.lines.push_back({.number = number, .text = line});
  }
  csv.separator = declared ? *declared : likeliest_separator(csv.lines);
  return csv;
}

std::vector<std::string> split_cells(std::string_view line, char separator) {
  std::vector<std::string> cells(1);
  bool quoted = false;
  for (std::size_t i = 0; i < line.size(); ++i) {
    const char c = line[i];
    if (quoted && line.substr(i).starts_with("\"\"")) {
      cells.back() += line[i++];
    } else if (c == '"' && (quoted || trimmed(cells.back()).empty())) {
      quoted = !quoted;
    } else if (!quoted && (separator == ' ' ? is_blank(c) : c == separator)) {
      if (separator != ' ' || !cells.back().empty()) cells.emplace_back();
    } else if (!quoted && c == '#' && i > 0 && is_blank(line[i - 1]) &&
               starts_comment(line.substr(i))) {
      break;
    } else {
      cells.back() += c;
    }
  }
  for (std::string& cell : cells) cell = std::string(trimmed(cell));
  while (!cells.empty() && cells.back().empty()) cells.pop_back();
  return cells;
}

std::optional<double> cell_number(std::string cell) {
  if (cell.ends_with(',')) return std::nullopt;
  std::replace(cell.begin(), cell.end(), ',', '.');
  return to_number(cell);
}

std::size_t numeric_width(const std::vector<std::string>& cells) {
  std::size_t width = 0;
  int numbers = 0;
  for (std::size_t i = 0; i < cells.size(); ++i) {
    if (cells[i].empty()) continue;
    if (!cell_number(cells[i])) break;
    width = i + 1;
    ++numbers;
  }
  return numbers >= 2 ? width : 0;
}

}  // namespace pide
