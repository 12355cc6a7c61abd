#include "io/input/table.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <span>
#include <utility>

#include "base/fail.hpp"
#include "io/input/csv.hpp"
#include "io/input/numbers.hpp"
#include "io/input/strings.hpp"
#include "io/input/text.hpp"

namespace pide {
namespace {

using Cells = std::vector<std::string>;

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
    any_number = any_number || cell_number(cell) ||
                 is_among(lower_case(cell), std::array{"nan", "n/a", "#n/a"});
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

// pandas and R save row numbers as a first column without a name.
void drop_row_numbers(Table& table) {
  if (table.header.size() < 3 || !table.header.front().empty()) return;
  const std::vector<double>& first = table.columns.front();
  if (std::any_of(first.begin(), first.end(), [](double x) { return x != std::trunc(x); })) return;
  table.header.erase(table.header.begin());
  table.columns.erase(table.columns.begin());
}

class TableParser {
 public:
  TableParser(std::string_view text, std::string name)
      : csv_(split_csv(text)), name_(std::move(name)) {}

  Table parse() {
    Table table = read();
    if (rows_.size() < 2)
      refuse("{}: a table needs at least two rows of numbers", place(rows_.front()));
    make_ascending(table, rows_);
    return table;
  }

  Matrix parse_matrix() {
    const auto is_row = [&](const CsvLine& line) { return numeric_width(cells_of(line)) > 0; };
    const std::vector<std::vector<double>> columns =
        std::ranges::any_of(csv_.lines, is_row) ? read().columns : read_lone_column();
    Matrix matrix{.rows = rows_.size(), .columns = columns.size(), .values = {}};
    bool counts = matrix.rows > 1 && matrix.columns > 2;
    for (std::size_t row = 0; row < matrix.rows; ++row) {
      for (const std::vector<double>& column : columns) {
        counts = counts && (row > 0 || column[0] == static_cast<double>(matrix.values.size()));
        matrix.values.push_back(column[row]);
      }
    }
    if (counts)
      refuse(
          "{}: 0, 1, 2, ... may be the numbers of the columns; if so start the line with #, and if "
          "not save a .npy file",
          place(rows_.front()));
    return matrix;
  }

 private:
  std::vector<std::vector<double>> read_lone_column() {
    const auto first = std::ranges::find_if(csv_.lines, [&](const CsvLine& line) {
      const Cells cells = cells_of(line);
      return cells.size() == 1 && cell_number(cells.front());
    });
    if (first == csv_.lines.end()) {
      require_decoded_end();
      refuse("{}: found no numbers; separate them by commas, semicolons, tabs or spaces", name_);
    }
    width_ = 1;
    rows_ = {first, csv_.lines.end()};
    static_cast<void>(read_header({csv_.lines.begin(), first}));
    return read_columns(rows_, false);
  }

  Table read() {
    const auto first = std::find_if(csv_.lines.begin(), csv_.lines.end(), [&](const CsvLine& line) {
      return numeric_width(cells_of(line)) > 0;
    });
    if (first == csv_.lines.end()) {
      require_decoded_end();
      refuse(
          "{}: found no row of numbers; a table has two or more columns of them, separated by "
          "commas, semicolons, tabs or spaces",
          name_);
    }
    const Cells cells = cells_of(*first);
    while (cells[indent_].empty()) ++indent_;
    width_ = numeric_width(cells);

    rows_ = {first, csv_.lines.end()};
    Table table{.header = read_header({csv_.lines.begin(), first}), .columns = {}};
    const bool with_notes = table.header.size() > width_ - indent_;
    table.columns = read_columns(rows_, with_notes);
    if (with_notes) table.header.resize(table.columns.size());
    drop_row_numbers(table);
    return table;
  }

  [[nodiscard]] Cells cells_of(const CsvLine& line) const {
    return split_cells(line.text, csv_.separator);
  }
  [[nodiscard]] std::string place(const CsvLine& line) const {
    return fmt::format("{}:{}", name_, line.number);
  }

  // Where no numbers were found, the last line should have had some.
  void require_decoded_end() const {
    if (!csv_.lines.empty()) require_decoded(csv_.lines.back().text, place(csv_.lines.back()));
  }

  // Only a note may have lost a character, and not one that may be a number without its minus.
  void require_decoded_numbers(const CsvLine& row, const Cells& cells, bool with_notes) const {
    if (is_decoded(row.text)) return;
    for (std::size_t i = 0; i < cells.size(); ++i) {
      if (i < width_ || !with_notes || cell_number(decoded_part(cells[i])))
        require_decoded(cells[i], place(row));
    }
  }

  // The last line above the numbers, or above their units, if it has a cell for each column.
  [[nodiscard]] Cells read_header(std::span<const CsvLine> lines) const {
    while (!lines.empty()) {
      const CsvLine& line = lines.back();
      lines = lines.first(lines.size() - 1);
      Cells cells = cells_of(line);
      if (resembles_row(cells, width_)) {
        require_decoded(line.text, place(line));
        refuse("{}: {} is neither a row of numbers nor a header; correct it, or start it with #",
               place(line), excerpt(line.text));
      }
      if (holds_units(cells)) continue;
      if (cells.size() == width_ || (cells.size() > width_ && csv_.separator != ' ')) {
        cells.erase(cells.begin(), cells.begin() + static_cast<std::ptrdiff_t>(indent_));
        return cells;
      }
      if (csv_.separator == ',' && cells.size() >= 2 && cells.size() < width_) {
        refuse(
            "{}: the header has {} cells but the rows have {}; with decimal commas, separate "
            "cells by semicolons",
            place(line), cells.size(), width_);
      }
      break;
    }
    return {};
  }

  // With notes, text to the right of the numbers is passed over.
  [[nodiscard]] std::vector<std::vector<double>> read_columns(std::span<const CsvLine> rows,
                                                              bool with_notes) const {
    std::vector<std::vector<double>> columns(width_ - indent_);
    DecimalMark mark(csv_.separator);
    for (const CsvLine& row : rows) {
      const Cells cells = cells_of(row);
      require_decoded_numbers(row, cells, with_notes);
      if (cells.size() < width_ || (with_notes ? numeric_width(cells) : cells.size()) > width_) {
        refuse("{}: {} is not a row of {} numbers, as line {} is; correct it, or start it with #",
               place(row), excerpt(row.text), width_ - indent_, rows.front().number);
      }
      for (std::size_t i = 0; i < width_; ++i) {
        if (i < indent_ && cells[i].empty()) continue;
        if (i < indent_) {
          refuse("{}: column 1 is empty, unlike on line {}; fill it", place(rows.front()),
                 row.number);
        }
        const std::optional<double> number = cell_number(cells[i]);
        if (!number || !std::isfinite(*number)) {
          refuse(
              "{}: {} in column {} is not a finite number; write one, without units or thousands "
              "separators",
              place(row), excerpt(cells[i]), i + 1);
        }
        mark.see(cells[i], name_, row.number);
        columns[i - indent_].push_back(*number);
      }
    }
    mark.refuse_if_ambiguous(name_);
    return columns;
  }

  void make_ascending(Table& table, std::span<const CsvLine> rows) const {
    const std::vector<double>& x = table.columns.front();
    const bool descending = x.back() < x.front();
    for (std::size_t i = 1; i < x.size(); ++i) {
      if (x[i] == x[i - 1]) {
        refuse("{}: {} in the first column repeats line {}; keep one row, or move one slightly",
               place(rows[i]), x[i], rows[i - 1].number);
      }
      if ((x[i] < x[i - 1]) != descending) {
        refuse(
            "{}: {} after {} is out of order; put the argument or x in the first column, and sort "
            "the rows by it",
            place(rows[i]), x[i], x[i - 1]);
      }
    }
    if (!descending) return;
    for (std::vector<double>& column : table.columns) std::reverse(column.begin(), column.end());
  }

  Csv csv_;
  std::string name_;
  std::span<const CsvLine> rows_;  // Those of numbers.
  std::size_t indent_ = 0;         // Empty columns to the left of the numbers.
  std::size_t width_ = 0;          // Cells in a row, those included.
};

}  // namespace

Table parse_table(std::string_view bytes, const std::string& name) {
  const PlainText text(decode_text(bytes, name));
  return TableParser(text.text(), name).parse();
}

std::string column_name(std::string_view heading) {
  return lower_case(leading(heading, is_name_part));
}

Matrix parse_matrix(std::string_view bytes, const std::string& name) {
  const PlainText text(decode_text(bytes, name));
  return TableParser(text.text(), name).parse_matrix();
}

}  // namespace pide
