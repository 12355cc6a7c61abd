// ESRI's ASCII grids: lines of a key and a number, and then the rows from the north.
#include <algorithm>
#include <array>
#include <cmath>
#include <map>

#include "base/fail.hpp"
#include "io/input/csv.hpp"
#include "io/input/strings.hpp"
#include "io/input/text_arrays.hpp"

namespace pide {
namespace {

using Header = std::map<std::string, double>;

constexpr std::array esri_keys{"ncols",     "nrows",    "xllcorner", "yllcorner", "xllcenter",
                               "yllcenter", "cellsize", "dx",        "dy",        "nodata_value"};

// The tiles along x or y, in the file's order.
Dimension esri_axis(const Header& header, int axis, const std::string& name) {
  const auto either = [&](const std::string& key, const std::string& other) {
    const auto found = header.find(header.contains(key) ? key : other);
    if (found == header.end() || !std::isfinite(found->second))
      refuse("{}: the header of this ESRI grid has no finite {}; add it", name, key);
    return found->second;
  };
  const std::string letter = axis_names[axis];
  const double count = either(esri_keys[axis], "");
  const double width = either("cellsize", "d" + letter);
  const double lower = either(letter + "llcorner", letter + "llcenter") -
                       (header.contains(letter + "llcorner") ? 0 : width / 2);
  Dimension tiles{.size = static_cast<std::int64_t>(count), .name = letter, .axis = axis};
  if (!(width > 0)) refuse("{}: its cellsize is {}; give a positive one", name, width);
  tiles.coordinates.reserve(tiles.size);
  for (int i = 0; i < tiles.size; ++i) tiles.coordinates.push_back(lower + (i + 0.5) * width);
  if (axis == 1) std::ranges::reverse(tiles.coordinates);
  return tiles;
}

}  // namespace

bool is_esri_grid(std::string_view text) {
  const Csv start = split_csv(text.substr(0, 4096));
  if (start.lines.empty()) return false;
  const std::string key = lower_case(leading(trimmed(start.lines.front().text), is_letter));
  return key == "ncols" || key == "nrows";
}

StoredArray parse_esri_grid(std::string_view text, const std::string& name) {
  Header header;
  std::vector<double> values;
  for (const CsvLine& line : split_csv(text).lines) {
    const std::vector<std::string_view> words = split_words(line.text);
    const auto value = [&](std::string_view word) {
      const std::optional<double> found = is_gap(word) ? NAN : cell_number(std::string(word));
      if (!found) refuse("{}:{}: {} is not a number", name, line.number, excerpt(word));
      return *found;
    };
    if (values.empty() && words.size() == 2 && is_among(lower_case(words[0]), esri_keys)) {
      header[lower_case(words[0])] = value(words[1]);
    } else {
      std::ranges::transform(words, std::back_inserter(values), value);
    }
  }
  const double columns = header["ncols"];
  const double rows = header["nrows"];
  if (!(columns >= 1 && rows >= 1) || columns != std::trunc(columns) || rows != std::trunc(rows) ||
      columns * rows != static_cast<double>(values.size())) {
    refuse("{} has {} values, but its header says ncols {} and nrows {}; is it cut short?", name,
           values.size(), columns, rows);
  }
  // GDAL writes it with more digits than the values, if those are in single precision.
  const double none = header.try_emplace("nodata_value", -9999).first->second;
  const double slack = std::abs(none) > 1e30 ? 1e-5 : 1e-7;
  for (double& value : values) {
    if (value == none || (std::isfinite(none) && std::abs(value - none) <= slack * std::abs(none)))
      value = NAN;
  }
  return array_in_memory({esri_axis(header, 1, name), esri_axis(header, 0, name)},
                         std::move(values));
}

}  // namespace pide
