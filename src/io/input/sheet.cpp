#include "io/input/sheet.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <ranges>
#include <utility>

#include "base/fail.hpp"
#include "io/input/dates.hpp"
#include "io/input/headings.hpp"
#include "io/input/numbers.hpp"
#include "io/input/strings.hpp"

namespace pide {
namespace {

// Tells decimal marks from thousands separators by all the numbers of a file.
class DecimalMark {
 public:
  explicit DecimalMark(char separator) : customary_(separator == ';' ? ',' : '.') {}

  void see(const std::string& cell, const std::string& name, std::size_t line) {
    const std::size_t at = cell.find_first_of(".,");
    if (at == std::string::npos) return;
    if (example_.empty()) {
      example_ = cell;
      line_ = line;
    } else if (!contains(example_, cell[at])) {
      refuse(
          "{}:{}: {} and {} on line {} differ in their decimal mark; use one mark, and no "
          "thousands separators",
          name, line, excerpt(cell), excerpt(example_), line_);
    }
    certain_ = certain_ || cell[at] == customary_ || !could_be_thousands(cell);
  }

  void refuse_if_ambiguous(const std::string& name) const {
    if (example_.empty() || certain_) return;
    refuse("{}:{}: {} is ambiguous; write no thousands separators, and '{}' as the decimal mark",
           name, line_, excerpt(example_), customary_);
  }

 private:
  char customary_;
  std::string example_;
  std::size_t line_ = 0;
  bool certain_ = false;
};

// Whether a line above the numbers is more likely a mistyped row than a title or a header.
bool resembles_row(const Cells& cells, std::size_t width) {
  std::ptrdiff_t digits_over_letters = 0;
  bool any_number = false;
  bool all_start_as_numbers = true;
  for (const std::string& cell : cells) {
    digits_over_letters += std::count_if(cell.begin(), cell.end(), is_digit) -
                           std::count_if(cell.begin(), cell.end(), is_letter);
    any_number = any_number || cell_number(cell) || is_gap(cell);
    const std::size_t first = cell.find_first_not_of("+-.,");
    all_start_as_numbers = all_start_as_numbers && first < cell.size() && is_digit(cell[first]);
  }
  return digits_over_letters > 0 || (cells.size() == width && (any_number || all_start_as_numbers));
}

bool holds_units(const Cells& cells) {
  return std::all_of(cells.begin(), cells.end(), [](const std::string& cell) {
    const std::string unit = decoded_part(cell);
    return unit.empty() || contains("([-", unit.front());
  });
}

bool names_an_axis(const std::string& heading) { return axis_named(heading).has_value(); }

}  // namespace

Sheet::Sheet(std::string_view bytes, std::string name, Kind kind)
    : text_(decode_text(bytes, name)), csv_(split_csv(text_.text())), name_(std::move(name)) {
  find_rows(kind);
  const std::span<const CsvLine> above(csv_.lines.data(), rows_.data());
  if (kind != Kind::array || !find_labels(above)) header_ = find_header(above);
  if (header_.empty()) header_ = commented_header();
  if (std::max(width_, header_.size()) * rows_.size() > 4 * text_.text().size())
    refuse("{}: most rows lack most of their cells; fill them in", name_);
  if (kind == Kind::table && header_.empty() && !date_column_ && numeric_width(cells(0)) == 0)
    refuse("{}: the rows have text among their numbers; name the columns in a header", place(0));
}

// Titles may look like anything, so the kind of row is judged at the end of the file.
void Sheet::find_rows(Kind kind) {
  const auto start_at = [&](const auto& is_row) {
    rows_ = {std::ranges::find_if(csv_.lines,
                                  [&](const CsvLine& line) { return is_row(cells_of(line)); }),
             csv_.lines.end()};
    return !rows_.empty();
  };
  for (const CsvLine& line : csv_.lines | std::views::reverse | std::views::take(100)) {
    if (!date_column_) date_column_ = pide::date_column(cells_of(line));
  }
  if (date_column_) {
    start_at([&](const Cells& row) {
      return row.size() > *date_column_ && resembles_date(row[*date_column_]) &&
             (*date_column_ == 0 || pide::date_column(row));
    });
    for (const CsvLine& row : rows_) width_ = std::max(width_, cells_of(row).size());
  } else if (start_at([](const Cells& row) { return numeric_width(row) > 0; })) {
    width_ = numeric_width(cells(0));
  } else if (kind == Kind::table ? start_at(has_labels) : start_at([](const Cells& row) {
               return row.size() == 1 && (cell_number(row[0]) || is_gap(row[0]));
             })) {
    width_ = cells(0).size();
  } else {
    if (!csv_.lines.empty()) require_decoded(csv_.lines.back().text, place_of(csv_.lines.back()));
    refuse("{}: found no row of numbers; {}separate them by commas, semicolons, tabs or spaces",
           name_, kind == Kind::table ? "give two or more columns, and " : "");
  }
  for (const Cells first = cells(0); first[indent_].empty();) ++indent_;
}

// pandas heads a matrix with numbers, and leaves the corner empty or has the index's name in it.
bool Sheet::find_labels(std::span<const CsvLine> above) {
  const bool has_header = !above.empty() && cells_of(above.back()).size() == width_;
  const bool is_first_row = !has_header && indent_ == 1 && rows_.size() > 1 &&
                            cell_number(cells(1).empty() ? "" : cells(1).front());
  if (!is_first_row && above.empty()) return false;
  Cells labels = cells_of(is_first_row ? rows_.front() : above.back());
  if (labels.size() < 2 || !(labels[0].empty() || names_an_axis(labels[0])) ||
      !std::all_of(labels.begin() + 1, labels.end(), cell_number))
    return false;
  rows_ = rows_.subspan(is_first_row ? 1 : 0);
  indent_ = 0;
  width_ = labels.size();
  header_ = std::move(labels);
  return true;
}

// The last line above the numbers, or above their units, if it has a cell for each column.
// Loggers write more lines below it, so there it is the one that names the dates.
Cells Sheet::find_header(std::span<const CsvLine> lines) const {
  const auto names_dates = [&](const CsvLine& line) {
    const Cells cells = cells_of(line);
    return date_column_ && cells.size() > *date_column_ && cells.size() >= width_ &&
           axis_named(cells[*date_column_]) == time_axis;
  };
  const bool has_names = std::ranges::any_of(lines, names_dates);
  for (const CsvLine& line : lines | std::views::reverse) {
    Cells cells = cells_of(line);
    if (resembles_row(cells, width_) && !names_dates(line)) {
      require_decoded(line.text, place_of(line));
      refuse("{}: {} is neither a row of numbers nor a header; correct it, or start it with #",
             place_of(line), excerpt(line.text));
    }
    if (holds_units(cells) || (has_names && !names_dates(line))) continue;
    if (cells.size() + 1 == width_ && date_column_ && has_time_column()) {
      cells.emplace(cells.begin() + static_cast<std::ptrdiff_t>(*date_column_) + 1);
    } else if (cells.size() + 1 == width_ && line.text.starts_with('"') && has_quoted_row_names()) {
      cells.emplace(cells.begin());
    }
    if (cells.size() == width_ || (cells.size() > width_ && csv_.separator != ' ')) return cells;
    if (csv_.separator == ',' && cells.size() >= 2 && cells.size() < width_) {
      refuse(
          "{}: the header has {} cells but the rows have {}; with decimal commas, separate cells "
          "by "
          "semicolons",
          place_of(line), cells.size(), width_);
    }
    break;
  }
  return {};
}

// As numpy.savetxt writes it. Prose may have as many words, but would not name an axis.
Cells Sheet::commented_header() const {
  const auto after =
      std::ranges::lower_bound(csv_.comments, rows_.front().number, {}, &CsvLine::number);
  if (after == csv_.comments.begin()) return {};
  Cells cells = cells_of(after[-1]);
  if (cells.size() != width_)
    cells = split_cells(after[-1].text, contains(after[-1].text, ',') ? ',' : ' ');
  const auto is_name = [](const std::string& cell) {
    const std::string_view name = without_unit(cell);
    return !name.empty() && leading(name, is_name_part) == name && !is_digit(name.front());
  };
  const bool is_header = cells.size() == width_ && std::ranges::all_of(cells, is_name) &&
                         std::ranges::any_of(cells, names_an_axis);
  return is_header ? cells : Cells{};
}

// R's write.table has no heading above them.
bool Sheet::has_quoted_row_names() const {
  return rows_.front().text.starts_with('"') && std::ranges::count(rows_.front().text, '"') == 2;
}

bool Sheet::has_time_column() const {
  const Cells first = cells(0);
  return date_column_ && *date_column_ + 1 < first.size() &&
         contains(first[*date_column_ + 1], ':') && resembles_time(first[*date_column_ + 1]) &&
         !contains(first[*date_column_], ':');
}

bool Sheet::has_row_numbers() const {
  if (header_.size() < indent_ + 3 || !header_[indent_].empty() || date_column_ == indent_)
    return false;
  return std::ranges::all_of(rows_, [&](const CsvLine& row) {
    const Cells own = cells_of(row);
    const double number = own.size() > indent_ ? cell_number(own[indent_]).value_or(NAN) : NAN;
    return number == std::trunc(number);
  });
}

std::vector<std::size_t> Sheet::numeric_columns() const {
  std::vector<bool> has_number(std::max(width_, header_.size()), false);
  if (header_.empty() && !date_column_) has_number.assign(width_, true);
  for (const CsvLine& row : rows_) {
    if (std::ranges::count(has_number, false) == 0) break;
    const Cells own = cells_of(row);
    for (std::size_t i = 0; i < std::min(own.size(), has_number.size()); ++i)
      has_number[i] = has_number[i] || cell_number(decoded_part(own[i]));
  }
  std::vector<std::size_t> columns;
  for (std::size_t i = indent_ + (has_row_numbers() ? 1 : 0); i < has_number.size(); ++i) {
    if (has_number[i]) columns.push_back(i);
  }
  return columns;
}

// Only empty cells at the end may be left out, and between blanks none can be empty.
void Sheet::require_shape(const CsvLine& row, const Cells& cells, bool may_be_short) const {
  if (cells.size() > std::max(width_, header_.size()) ||
      (cells.size() < width_ && (!may_be_short || csv_.separator == ' '))) {
    require_decoded(row.text, place_of(row));
    refuse("{}: {} is not a row of {} numbers, as line {} is; correct it, or start it with #",
           place_of(row), excerpt(row.text), width_ - indent_, rows_.front().number);
  }
  for (std::size_t i = 0; i < std::min(indent_, cells.size()); ++i) {
    if (!cells[i].empty())
      refuse("{}: column 1 is empty, unlike on line {}; fill it", place(0), row.number);
  }
}

std::vector<std::vector<double>> Sheet::numbers(std::span<const std::size_t> columns,
                                                Gaps gaps) const {
  std::vector<std::vector<double>> found(columns.size());
  DecimalMark mark(csv_.separator);
  for (const CsvLine& row : rows_) {
    Cells cells = cells_of(row);
    require_shape(row, cells, !header_.empty() || date_column_);
    cells.resize(std::max(width_, header_.size()));
    for (auto values = found.begin(); const std::size_t column : columns) {
      const std::string& cell = cells[column];
      const double number = cell_number(cell).value_or(NAN);
      const bool is_missing = is_gap(cell) || (cell.empty() && (!header_.empty() || date_column_));
      if (std::isfinite(number)) {
        mark.see(cell, name_, row.number);
      } else if (!is_missing || gaps == Gaps::refused) {
        require_decoded(cell, place_of(row));
        if (is_missing)
          refuse("{}: the number in column {} is missing; fill it in", place_of(row), column + 1);
        refuse(
            "{}: {} in column {} is not a finite number; write one, without units or thousands "
            "separators",
            place_of(row), excerpt(cell), column + 1);
      }
      values++->push_back(number);
    }
  }
  mark.refuse_if_ambiguous(name_);
  return found;
}

std::vector<std::string> Sheet::joined(std::span<const std::size_t> columns,
                                       std::string_view marks) const {
  std::vector<std::string> texts;
  texts.reserve(rows_.size());
  for (const CsvLine& row : rows_) {
    Cells cells = cells_of(row);
    cells.resize(std::max(width_, header_.size()));
    std::string& text = texts.emplace_back(cells[columns.front()]);
    for (std::size_t i = 1; i < columns.size(); ++i) text += marks[i - 1] + cells[columns[i]];
  }
  return texts;
}

std::string Sheet::place_of(const CsvLine& line) const {
  return fmt::format("{}:{}", name_, line.number);
}

}  // namespace pide
