// The layout of a CSV file, as spreadsheets, instruments and people save it.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "io/input/csv.hpp"
#include "io/input/text.hpp"

namespace pide {

/// Finds the rows and their header. A cell is checked only when its column is asked for. What is
/// ambiguous is refused, with `name` and the line.
class Sheet {
 public:
  /// An array may be a single column, and have numbers for headings.
  enum class Kind { table, array };
  enum class Gaps { refused, as_nan };

  Sheet(std::string_view bytes, std::string name, Kind kind);
  Sheet(const Sheet&) = delete;
  Sheet& operator=(const Sheet&) = delete;
  ~Sheet() = default;

  [[nodiscard]] const std::string& name() const { return name_; }
  /// A heading for each column, or empty.
  [[nodiscard]] const Cells& header() const { return header_; }
  [[nodiscard]] std::size_t rows() const { return rows_.size(); }
  [[nodiscard]] std::size_t line(std::size_t row) const { return rows_[row].number; }
  [[nodiscard]] std::string place(std::size_t row) const { return place_of(rows_[row]); }
  [[nodiscard]] Cells cells(std::size_t row) const { return cells_of(rows_[row]); }

  /// Of dates that are no numbers.
  [[nodiscard]] std::optional<std::size_t> date_column() const { return date_column_; }
  /// Whether the next column has their times of day.
  [[nodiscard]] bool has_time_column() const;
  /// Whether the first column has no heading, and whole numbers, as from pandas and R.
  [[nodiscard]] bool has_row_numbers() const;
  /// Those with a number in any row, but for the row numbers.
  [[nodiscard]] std::vector<std::size_t> numeric_columns() const;

  [[nodiscard]] std::vector<std::vector<double>> numbers(std::span<const std::size_t> columns,
                                                         Gaps gaps) const;
  /// For each row, its cells in some columns, with one of the marks between each two.
  [[nodiscard]] std::vector<std::string> joined(std::span<const std::size_t> columns,
                                                std::string_view marks) const;

 private:
  void find_rows(Kind kind);
  bool find_labels(std::span<const CsvLine> above);
  [[nodiscard]] Cells find_header(std::span<const CsvLine> lines) const;
  [[nodiscard]] Cells commented_header() const;
  [[nodiscard]] bool has_quoted_row_names() const;
  void require_shape(const CsvLine& row, const Cells& cells, bool may_be_short) const;

  [[nodiscard]] Cells cells_of(const CsvLine& line) const {
    return split_cells(line.text, csv_.separator);
  }
  [[nodiscard]] std::string place_of(const CsvLine& line) const;

  PlainText text_;
  Csv csv_;
  std::string name_;
  std::span<const CsvLine> rows_;
  std::size_t indent_ = 0;  ///< Empty columns to the left of the numbers.
  std::size_t width_ = 0;   ///< Cells in a row, those included.
  std::optional<std::size_t> date_column_;
  Cells header_;
};

}  // namespace pide
