// Splits CSV into cells, finding its separator.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace pide {

using Cells = std::vector<std::string>;

struct CsvLine {
  std::size_t number = 0;
  std::string_view text;
};

struct Csv {
  std::vector<CsvLine> lines;  ///< Neither blank nor comments; views into the text that was split.
  std::vector<CsvLine> comments;  ///< Without their mark.
  char separator = ',';           ///< A space stands for any run of blanks.
};

/// The separator is that of a `sep=` line, or else the one that gives the most rows of numbers.
[[nodiscard]] Csv split_csv(std::string_view text);

/// Without quotes, padding, a comment, and empty cells at the end.
[[nodiscard]] Cells split_cells(std::string_view line, char separator);

/// A number with a decimal point or a decimal comma.
[[nodiscard]] std::optional<double> cell_number(std::string cell);

/// Whether a cell says that its number is missing, as NaN and NA do.
[[nodiscard]] bool is_gap(std::string_view cell);

/// The cells up to the last number or gap before any text; 0 unless they hold two or more.
[[nodiscard]] std::size_t numeric_width(const Cells& cells);
/// The place of the date in a row of a series.
[[nodiscard]] std::optional<std::size_t> date_column(const Cells& cells);
/// Whether a row has two numbers or more, whatever text stands among them.
[[nodiscard]] bool has_labels(const Cells& cells);

}  // namespace pide
