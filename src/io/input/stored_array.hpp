// An array in a file of any format, with what that says of its dimensions.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "io/input/dates.hpp"

namespace pide {

struct Dimension {
  std::int64_t size = 0;
  std::string name{};
  std::optional<int> axis{};          ///< x, y, z or the time_axis, if the file tells.
  std::vector<double> coordinates{};  ///< One for each index, or none.
  std::vector<double> bounds{};       ///< Two for each index, or none.
  std::string units{};
  std::vector<Date> dates{};  ///< In place of coordinates.
};

struct StoredArray {
  using Indices = std::span<const std::size_t>;
  /// Reads a block, with the last index fastest. A value that is missing is NaN.
  using Read = std::function<void(Indices start, Indices count, std::span<double> values)>;

  std::vector<Dimension> dimensions;
  Read read;
  std::string part{};                ///< The variable, column or keyword, where a file has several.
  std::vector<std::size_t> lines{};  ///< Of the rows of a matrix in text.
};

[[nodiscard]] StoredArray array_in_memory(std::vector<Dimension> dimensions,
                                          std::vector<double> values, std::string part = {});

/// Calls visit(offset, n) for each run of a block that is contiguous in an array of these sizes,
/// in order.
void for_each_run(StoredArray::Indices sizes, StoredArray::Indices start,
                  StoredArray::Indices count,
                  const std::function<void(std::size_t offset, std::size_t n)>& visit);

}  // namespace pide
