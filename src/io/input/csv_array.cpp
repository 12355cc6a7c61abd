// Arrays in CSV: a matrix, or a list of points on a grid.
#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "base/fail.hpp"
#include "io/input/headings.hpp"
#include "io/input/strings.hpp"
#include "io/input/table.hpp"
#include "io/input/text_arrays.hpp"

namespace pide {
namespace {

using Numbers = std::vector<double>;

// A list may leave out the points outside a shape. One that fills less of its grid is scattered.
constexpr double least_share_of_grid = 0.05;

/// Rows that each give a value and its coordinates.
class Points {
 public:
  Points(const Sheet& sheet, Numbers values)
      : sheet_(sheet), values_(std::move(values)), places_(values_.size()) {}

  void add(Dimension dimension, const Numbers& coordinates) {
    Numbers& distinct = dimension.coordinates = coordinates;
    std::ranges::sort(distinct);
    // A program may have written 0.3 in one row and 0.30000000000000004 in another.
    const double slack = 1e-12 * std::max(-distinct.front(), distinct.back());
    const auto are_one = [&](double a, double b) { return b - a <= slack; };
    distinct.erase(std::unique(distinct.begin(), distinct.end(), are_one), distinct.end());
    dimension.size = std::ssize(distinct);
    size_ *= static_cast<double>(dimension.size);
    for (std::size_t row = 0; row < places_.size(); ++row) {
      const auto above = std::ranges::upper_bound(distinct, coordinates[row]);
      places_[row] = places_[row] * distinct.size() + (above - distinct.begin() - 1);
    }
    dimensions_.push_back(std::move(dimension));
  }

  void add_dates(const std::vector<Date>& dates) {
    Numbers seconds(dates.size());
    std::ranges::transform(dates, seconds.begin(), [](const Date& date) { return date.utc(); });
    add({.name = "time", .axis = time_axis}, seconds);
    const std::optional<int> zone = dates.front().zone;
    for (const double utc : std::exchange(dimensions_.back().coordinates, {}))
      dimensions_.back().dates.push_back({utc + 60.0 * zone.value_or(0), zone});
  }

  [[nodiscard]] double share_of_grid() const { return static_cast<double>(places_.size()) / size_; }

  /// Whether rows without a header can hardly be those of a matrix.
  [[nodiscard]] bool form_a_grid() const {
    std::vector<std::size_t> sorted = places_;
    std::ranges::sort(sorted);
    return std::ranges::adjacent_find(sorted) == sorted.end() &&
           std::ranges::min(dimensions_, {}, &Dimension::size).size > 1 &&
           share_of_grid() >= (places_.size() < 20 ? 1 : 0.25);
  }

  [[nodiscard]] StoredArray array(std::string part) const {
    if (share_of_grid() < least_share_of_grid) {
      refuse(
          "{}: its {} points are scattered, and do not lie on the lines of a grid; interpolate "
          "them to one",
          sheet_.name(), places_.size());
    }
    Numbers grid(static_cast<std::size_t>(size_), NAN);
    std::vector<bool> is_taken(grid.size());
    for (std::size_t row = 0; const std::size_t place : places_) {
      if (is_taken[place]) {
        refuse("{}: this point repeats line {}; keep one", sheet_.place(row),
               sheet_.line(std::ranges::find(places_, place) - places_.begin()));
      }
      is_taken[place] = true;
      grid[place] = values_[row++];
    }
    return array_in_memory(dimensions_, std::move(grid), std::move(part));
  }

 private:
  const Sheet& sheet_;
  Numbers values_;
  std::vector<std::size_t> places_;
  std::vector<Dimension> dimensions_;
  double size_ = 1;
};

// A column may be named like an axis and be the value, as z is in x,y,z. So the coordinates are the
// first that name different axes, up to the domain's number. T is a temperature.
std::optional<StoredArray> named_points(const Sheet& sheet, std::vector<std::size_t> columns,
                                        const Choice& choice, int dimension) {
  const Cells& header = sheet.header();
  if (header.empty()) return {};
  const DateColumns dates(sheet);
  std::erase_if(columns, [&](std::size_t i) { return std::ranges::count(dates.columns(), i) > 0; });
  std::vector<std::size_t> coordinates;
  const auto named =
      find_heading(header, choice.part.empty() ? choice.coefficient : choice.part, sheet.name());
  for (int axis = 0; axis <= time_axis; ++axis) {
    const auto own = std::ranges::find_if(columns, [&](std::size_t i) {
      return i != named && axis_named(header[i]) == axis && without_unit(header[i]) != "T";
    });
    const bool has_room =
        axis == time_axis ? dates.columns().empty() : std::ssize(coordinates) < dimension;
    if (own == columns.end() || !has_room || columns.size() == 1) continue;
    coordinates.push_back(*own);
    columns.erase(own);
  }
  if (coordinates.empty() && dates.columns().empty()) return {};
  Cells names;
  names.reserve(columns.size());
  for (const std::size_t column : columns) names.push_back(header[column]);
  const std::size_t own = choose_part(names, choice, sheet.name(), "column");
  Points points(sheet, sheet.numbers({&columns[own], 1}, Sheet::Gaps::as_nan).front());
  if (!dates.columns().empty()) points.add_dates(dates.dates());
  for (auto column = coordinates.begin();
       const Numbers& own_coordinates : sheet.numbers(coordinates, Sheet::Gaps::refused)) {
    const std::string& heading = header[*column++];
    points.add({.name = std::string(without_unit(heading)),
                .axis = axis_named(heading),
                .units = unit_of(heading)},
               own_coordinates);
  }
  return points.array(names[own]);
}

// As GDAL and numpy.savetxt write them, or with headings that name no axis.
std::optional<StoredArray> unnamed_points(const Sheet& sheet, const std::vector<Numbers>& columns,
                                          int dimension) {
  const auto has_gap = [](const Numbers& own) {
    return std::ranges::any_of(own, [](double x) { return std::isnan(x); });
  };
  if (std::ssize(columns) != dimension + 1 ||
      std::any_of(columns.begin(), columns.end() - 1, has_gap))
    return {};
  Points points(sheet, columns.back());
  for (int axis = dimension - 1; axis >= 0; --axis)
    points.add({.name = axis_names[axis], .axis = axis}, columns[axis]);
  return points.form_a_grid() ? std::optional(points.array({})) : std::nullopt;
}

bool counts_from(const Numbers& labels, double first) {
  return std::ranges::all_of(labels, [&](double label) { return label == first++; });
}

StoredArray matrix_of(const Sheet& sheet, const std::vector<Numbers>& columns) {
  Numbers values;
  values.reserve(columns.size() * sheet.rows());
  for (std::size_t row = 0; row < sheet.rows(); ++row) {
    for (const Numbers& column : columns) values.push_back(column[row]);
  }
  StoredArray matrix = array_in_memory(
      {{.size = std::ssize(columns.front())}, {.size = std::ssize(columns)}}, std::move(values));
  matrix.lines.reserve(sheet.rows());
  for (std::size_t row = 0; row < sheet.rows(); ++row) matrix.lines.push_back(sheet.line(row));
  return matrix;
}

// Labels are coordinates, unless they have no name and all only count.
void add_labels(const Sheet& sheet, const Numbers& across, StoredArray& matrix) {
  const Numbers down = sheet.numbers(std::array<std::size_t, 1>{0}, Sheet::Gaps::refused).front();
  const auto counts = [](const Numbers& labels) {
    return counts_from(labels, 0) || counts_from(labels, 1);
  };
  const std::optional<int> axis = axis_named(sheet.header().front());
  if (!axis && counts(down) && counts(across)) return;
  matrix.dimensions[0].axis = axis;
  matrix.dimensions[0].coordinates = down;
  matrix.dimensions[1].coordinates = across;
}

// Numbers above the columns and beside the rows, as from a pivot table.
StoredArray labelled_matrix(const Sheet& sheet) {
  const Cells& header = sheet.header();
  std::vector<std::size_t> columns(header.size() - 1);
  std::iota(columns.begin(), columns.end(), 1);
  Numbers across(columns.size());
  std::transform(header.begin() + 1, header.end(), across.begin(),
                 [](const std::string& cell) { return *cell_number(cell); });
  StoredArray matrix = matrix_of(sheet, sheet.numbers(columns, Sheet::Gaps::as_nan));
  add_labels(sheet, across, matrix);
  return matrix;
}

// Those with numbers, and those that are missing throughout.
std::vector<std::size_t> columns_of_matrix(const Sheet& sheet, std::vector<std::size_t> columns) {
  const Cells& header = sheet.header();
  const bool has_row_numbers = sheet.has_row_numbers();
  Cells first = sheet.cells(0);
  first.resize(header.size());
  for (std::size_t i = 0; i < header.size(); ++i) {
    const bool is_void =
        !header[i].empty() && (first[i].empty() ? has_row_numbers : is_gap(first[i]));
    if (is_void && !std::ranges::binary_search(columns, i))
      columns.insert(std::ranges::lower_bound(columns, i), i);
  }
  return columns;
}

}  // namespace

StoredArray parse_csv_array(std::string_view bytes, const std::string& name, const Choice& choice,
                            int dimension) {
  const Sheet sheet(bytes, name, Sheet::Kind::array);
  const Cells& header = sheet.header();
  if (header.size() > 1 && std::all_of(header.begin() + 1, header.end(), cell_number))
    return labelled_matrix(sheet);
  const std::vector<std::size_t> numeric = sheet.numeric_columns();
  if (auto points = named_points(sheet, numeric, choice, dimension)) return *points;
  if (sheet.date_column())
    refuse("{}: it has dates; name its columns in a header, as in date,x,y,K", name);
  if (numeric.empty()) refuse("{}: all its values are missing", name);

  const std::vector<Numbers> columns =
      sheet.numbers(columns_of_matrix(sheet, numeric), Sheet::Gaps::as_nan);
  if (auto points = unnamed_points(sheet, columns, dimension)) return *points;
  Numbers first(columns.size());
  std::ranges::transform(columns, first.begin(),
                         [](const Numbers& column) { return column.front(); });
  if (header.empty() && sheet.rows() > 1 && columns.size() > 2 && counts_from(first, 0)) {
    refuse(
        "{}: 0, 1, 2, ... may be the numbers of the columns; if so start the line with #, and if "
        "not save a .npy file",
        sheet.place(0));
  }
  StoredArray matrix = matrix_of(sheet, columns);
  if (sheet.has_row_numbers() && numeric.front() == 1) add_labels(sheet, {}, matrix);
  return matrix;
}

}  // namespace pide
