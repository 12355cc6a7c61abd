#include "io/case/given_arrays.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>
#include <functional>
#include <numeric>

#include "base/fail.hpp"
#include "io/case/binary_arrays.hpp"
#include "io/input/keys.hpp"
#include "io/input/npy.hpp"
#include "io/output/checksum.hpp"
#include "io/output/names.hpp"

namespace pide {
namespace {

// Values over their coordinates, which may be dates.
std::string series_csv(const std::string& key, const NdArray& array) {
  auto [name, arguments, attributes] = array.dimensions.front();
  const bool is_dated = has_dates(attributes["units"]);
  const std::vector<Date> dates =
      is_dated ? cf_dates(arguments, attributes["units"], attributes["calendar"])
               : std::vector<Date>{};
  const std::string& units = attributes["units"];
  std::string csv = is_dated            ? "date,value\n"
                    : seconds_in(units) ? "time (" + units + "),value\n"
                                        : "";
  for (std::size_t row = 0; row < arguments.size(); ++row) {
    if (!std::isfinite(arguments[row])) refuse("-{}: entry {} of {} is missing", key, row, name);
    if (!is_dated && !std::isfinite(array.values[row]))
      refuse("-{}: the value for {} is {}; fill it in", key, arguments[row], array.values[row]);
    csv += fmt::format("{},{}\n", is_dated ? dates[row].text() : fmt::format("{}", arguments[row]),
                       array.values[row]);
  }
  return csv;
}

// Rows of an argument and a value, or else a row of each.
std::string table_csv(const std::string& key, const NdArray& array) {
  const auto& [shape, values, dimensions] = array;
  if (dimensions.size() == 1 && !dimensions[0].coordinates.empty()) return series_csv(key, array);
  if (shape.size() != 2 || (shape[0] != 2 && shape[1] != 2) || values.size() < 4) {
    refuse("-{}: the array has the shape ({}); give two columns, with two rows or more", key,
           fmt::join(shape, ", "));
  }
  const std::size_t rows = values.size() / 2;
  std::string csv;
  for (std::size_t row = 0; row < rows; ++row) {
    const double argument = values[shape[1] == 2 ? 2 * row : row];
    const double value = values[shape[1] == 2 ? 2 * row + 1 : rows + row];
    if (!std::isfinite(argument) || !std::isfinite(value))
      refuse("-{}: row {} of the array is {}, {}; give finite numbers", key, row, argument, value);
    csv += fmt::format("{},{}\n", argument, value);
  }
  return csv;
}

Setting in_memory(std::string key, std::string name, std::string bytes) {
  return {.key = std::move(key),
          .value = std::move(name),
          .place = argument_place,
          .content = std::make_shared<std::string>(std::move(bytes))};
}

}  // namespace

Setting setting_of(const std::string& key, const NdArray& array) {
  const auto& [shape, values, dimensions] = array;
  if (std::reduce(shape.begin(), shape.end(), std::size_t{1}, std::multiplies{}) != values.size()) {
    refuse("-{}: the array has {} values, which do not fill its shape ({})", key, values.size(),
           fmt::join(shape, ", "));
  }
  const auto fits = [](const NdArray::Dimension& own, std::size_t size) {
    return size > 0 && (own.coordinates.empty() || own.coordinates.size() == size);
  };
  if (!dimensions.empty() && !std::ranges::equal(dimensions, shape, fits))
    refuse("-{}: the dimensions of the array do not fit its shape ({})", key,
           fmt::join(shape, ", "));
  const std::string name = canonical_key(key);
  if (name.starts_with("table_")) return in_memory(key, key + ".csv", table_csv(key, array));
  if (!dimensions.empty()) {
    if (!name.starts_with("data_"))
      refuse("-{} takes no coordinates; give the array as data_NAME, and NAME in its place here",
             key);
    return in_memory(key, key + ".nc", format_netcdf(array));
  }
  if (name.starts_with("data_")) return in_memory(key, key + ".npy", format_npy(shape, values));
  if (name == "initial" || name == "initial_file") {
    Checksum checksum;  // In the name, by which a checkpoint knows its initial values.
    checksum.add(values);
    return in_memory("initial_file",
                     fmt::format("{}initial_{:016x}.npy", attachment_prefix,
                                 static_cast<std::uint64_t>(checksum.value())),
                     format_npy(shape, values));
  }
  if (value_kind(key) == ValueKind::formula && values.size() != 1)
    refuse(
        "-{} takes a formula; give values over space as data_NAME, and use NAME in the formula; "
        "for a sweep, solve once for each value",
        key);
  return {.key = key, .value = fmt::format("{}", fmt::join(values, ",")), .place = argument_place};
}

}  // namespace pide
