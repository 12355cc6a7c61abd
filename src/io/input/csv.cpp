#include "io/input/csv.hpp"

#include <algorithm>
#include <array>
#include <span>

#include "io/input/dates.hpp"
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
std::optional<char> likeliest_separator(std::span<const CsvLine> lines,
                                        bool (*is_row)(const Cells&)) {
  const auto sample = lines.last(std::min<std::size_t>(lines.size(), 100));
  std::optional<char> best;
  std::ptrdiff_t most = 0;
  for (const char separator : {',', ';', '\t', '|', ' '}) {
    const auto rows = std::count_if(sample.begin(), sample.end(), [&](const CsvLine& line) {
      if (separator == ' ' && could_group_digits(line.text)) return false;
      return is_row(split_cells(line.text, separator));
    });
    if (rows > most) {
      most = rows;
      best = separator;
    }
  }
  return best;
}

char separator_of(std::span<const CsvLine> lines) {
  const auto is_plain = [](const Cells& cells) {
    return numeric_width(cells) > 0 || date_column(cells).has_value();
  };
  if (const std::optional<char> separator = likeliest_separator(lines, is_plain)) return *separator;
  return likeliest_separator(lines, has_labels).value_or(',');
}

bool is_value(const std::string& cell) { return cell_number(cell) || is_gap(cell); }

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
    if (!is_ignored(line)) {
      csv.lines.push_back({.number = number, .text = line});
    } else if (const std::string_view comment = trimmed(line);
               comment.size() > 1 && contains("#%", comment.front())) {
      csv.comments.push_back({.number = number, .text = trimmed(comment.substr(1))});
    }
  }
  csv.separator = declared ? *declared : separator_of(csv.lines);
  return csv;
}

Cells split_cells(std::string_view line, char separator) {
  Cells cells(1);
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

bool is_gap(std::string_view cell) {
  return cell.size() <= 4 &&
         is_among(lower_case(cell), std::array{"nan", "-nan", "na", "n/a", "#n/a", "null"});
}

std::size_t numeric_width(const Cells& cells) {
  std::size_t width = 0;
  int numbers = 0;
  for (std::size_t i = 0; i < cells.size(); ++i) {
    if (cells[i].empty()) continue;
    if (!is_value(cells[i])) break;
    width = i + 1;
    ++numbers;
  }
  return numbers >= 2 ? width : 0;
}

// After two numbers and before none, a date is only a note.
std::optional<std::size_t> date_column(const Cells& cells) {
  const auto date = std::ranges::find_if(cells, resembles_date);
  if (date == cells.end() || (std::none_of(date, cells.end(), is_value) &&
                              std::count_if(cells.begin(), date, is_value) != 1))
    return {};
  return date - cells.begin();
}

bool has_labels(const Cells& cells) {
  return std::ranges::count_if(cells,
                               [](const auto& cell) { return cell_number(cell).has_value(); }) >= 2;
}

}  // namespace pide
