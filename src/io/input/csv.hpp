// Splits CSV into cells, finding its separator.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace pide {

/// A line that is neither blank nor a comment.
struct CsvLine {
  std::size_t number = 0;
  std::string_view text;
};

struct Csv {
  std::vector<CsvLine> lines;  ///< Views into the text that was split.
  char separator = ',';        ///< A space stands for any run of blanks.
};

/// The separator is that of a `sep=` line, or else the one that gives the most rows of numbers.
[[nodiscard]] Csv split_csv(std::string_view text);

/// Without quotes, padding, a comment, and empty cells at the end.
[[nodiscard]] std::vector<std::string> split_cells(std::string_view line, char separator);

/// A number with a decimal point or a decimal comma.
[[nodiscard]] std::optional<double> cell_number(std::string cell);

/// The cells up to the last number before any text; 0 unless they hold two numbers or more.
[[nodiscard]] std::size_t numeric_width(const std::vector<std::string>& cells);

}  // namespace pide
