// Functions of one argument, from the columns of a CSV file.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "io/input/dates.hpp"
#include "io/input/sheet.hpp"

namespace pide {

struct Table {
  std::vector<std::string> header;           ///< A name for each column, or empty.
  std::vector<std::vector<double>> columns;  ///< Finite; the first one strictly ascends.
};

/// All columns of numbers: two at least, with two rows or more.
[[nodiscard]] Table parse_table(std::string_view bytes, const std::string& name);

/// One column, over the dates or the first column. Those strictly ascend.
struct Column {
  std::vector<double> arguments;  ///< Empty if there are dates.
  std::vector<Date> dates;
  std::vector<double> values;      ///< NaN where one is missing, which takes dates.
  std::vector<std::size_t> lines;  ///< Of each row.
  std::string argument_heading;
  std::string heading;
  std::vector<std::string> other_headings;  ///< Of the other columns of numbers.
};

/// That with the heading `chosen`. If this is empty, the one named like the `function` that it
/// defines, or else the second of two.
[[nodiscard]] Column parse_column(std::string_view bytes, const std::string& name,
                                  const std::string& chosen, const std::string& function);

/// The columns of a sheet that make up its dates, if it has any: one, a date and a time, or a year,
/// a month and a day.
class DateColumns {
 public:
  explicit DateColumns(const Sheet& sheet);

  [[nodiscard]] const std::vector<std::size_t>& columns() const { return columns_; }
  [[nodiscard]] std::vector<Date> dates() const;

 private:
  void find_in_cells();
  void find_parts();

  const Sheet& sheet_;
  std::vector<std::size_t> columns_;
  std::string_view marks_ = " ";
};

}  // namespace pide
