#include "io/case/placement.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "base/fail.hpp"

namespace pide {
namespace {

std::string title_of(const Dimension& dimension) {
  return dimension.name.empty() ? "the labels" : dimension.name;
}

bool is_descending(const Dimension& dimension) {
  std::vector<double> values = dimension.coordinates;
  for (const Date& date : dimension.dates) values.push_back(date.utc());
  const bool descending = !values.empty() && values.back() < values.front();
  for (std::size_t i = 1; i < values.size(); ++i) {
    const double step = values[i] - values[i - 1];
    if (std::isfinite(step) && (descending ? step < 0 : step > 0)) continue;
    refuse("in {}, entries {} and {} are missing, equal or out of order; sort the array by it",
           title_of(dimension), i - 1, i);
  }
  return descending;
}

// Coordinates are often in single precision, or printed with few digits.
double tolerance_of(std::span<const double> centres) {
  const Interval range{centres.front(), centres.back()};
  double narrowest = infinity;
  for (std::size_t i = 1; i < centres.size(); ++i)
    narrowest = std::min(narrowest, centres[i] - centres[i - 1]);
  const bool is_single = std::ranges::all_of(
      centres, [](double x) { return std::abs(x) < 1e38 && static_cast<float>(x) == x; });
  return std::clamp(is_single ? 2.4e-7 * range.magnitude() : 0, 2e-3 * narrowest, 0.2 * narrowest);
}

// Midway between the centres, unless the file has bounds, or they are those of the grid.
std::vector<double> faces_of(const Dimension& dimension, std::span<const double> centres,
                             double tolerance, const Mesh& mesh, int axis) {
  const std::size_t n = centres.size();
  std::vector<double> faces(n + 1);
  if (std::vector<double> bounds = dimension.bounds; !bounds.empty()) {
    const auto is_finite = [](double bound) { return std::isfinite(bound); };
    if (!std::ranges::all_of(bounds, is_finite))
      refuse("a bound of {} is missing", title_of(dimension));
    std::ranges::sort(bounds);
    for (std::size_t i = 0; i <= n; ++i) {
      faces[i] = bounds[std::min(2 * i, 2 * n - 1)];
      if (i > 0 && (faces[i] <= faces[i - 1] || faces[i] - bounds[2 * i - 1] > tolerance ||
                    centres[i - 1] > faces[i] + tolerance))
        refuse("the bounds of {} leave a gap or overlap, near {:g}", title_of(dimension), faces[i]);
    }
    return faces;
  }
  const auto is_near = [&](double a, double b) { return std::abs(a - b) <= tolerance; };
  if (std::cmp_equal(n, mesh.cells[axis]) &&
      std::ranges::equal(centres, mesh.centres(axis, 0, mesh.cells[axis]), is_near)) {
    for (int i = 0; i <= mesh.cells[axis]; ++i) faces[i] = mesh.face(axis, i);
    return faces;
  }
  for (std::size_t i = 1; i < n; ++i) faces[i] = (centres[i - 1] + centres[i]) / 2;
  faces[0] = 2 * centres[0] - faces[1];
  faces[n] = 2 * centres[n - 1] - faces[n - 1];
  return faces;
}

// A face that is all but on one of the grid's would leave a sliver in a cell.
ArrayAxis axis_with(std::vector<double> faces, double tolerance, const Mesh& mesh, int axis) {
  faces.front() = mesh.lower[axis];
  faces.back() = mesh.upper[axis];
  const ArrayAxis even({faces.front(), faces.back()}, static_cast<int>(faces.size()) - 1);
  bool is_even = true;
  for (int i = 1; i < even.size(); ++i) {
    is_even = is_even && std::abs(faces[i] - even.face(i)) <= tolerance;
    const int cell = mesh.cell_at(axis, faces[i]);
    const double nearest = mesh.face(axis, faces[i] < mesh.centre(axis, cell) ? cell : cell + 1);
    if (std::abs(nearest - faces[i]) <= tolerance) faces[i] = nearest;
  }
  return is_even ? even : ArrayAxis(std::move(faces));
}

}  // namespace

Placement::Placement(StoredArray array, int dimension)
    : array_(std::move(array)), dimension_(dimension) {
  const std::vector<Dimension>& all = array_.dimensions;
  const bool is_plain =
      std::ranges::none_of(all, [](const Dimension& own) { return own.axis.has_value(); });
  std::vector<int> spatial;
  for (int k = static_cast<int>(all.size()) - 1; k >= 0; --k) {
    if (all[k].size < 1 || all[k].size > max_cells_per_axis) refuse_shape();
    if (all[k].size == 1 && !(is_plain && std::ssize(all) == dimension)) continue;
    if (all[k].axis != time_axis) {
      spatial.push_back(k);
    } else if (std::exchange(along_[time_axis].dimension, k) >= 0) {
      refuse("it has two dimensions of time; choose along one of them");
    } else if (all[k].coordinates.empty() && all[k].dates.empty()) {
      refuse("its dimension {} has no times; give it a coordinate", all[k].name);
    }
  }
  if (is_plain && std::ssize(spatial) != dimension &&
      (all.empty() || !spatial.empty() || dimension > 1))
    refuse_shape();
  assign_axes(std::move(spatial));
  for (int axis = 0; Along & along : along_) {
    if (along.dimension >= 0) along.is_reversed = is_descending(dimension_of(axis));
    ++axis;
  }
}

// They come with the fastest first. Named ones keep the order x, y, z, so that a section in x and
// z serves a plane, and a profile in z a line. The others take the axes that are left.
void Placement::assign_axes(std::vector<int> spatial) {
  const auto axis_of = [&](int k) { return array_.dimensions[k].axis; };
  const auto unnamed =
      std::ranges::stable_partition(spatial, [&](int k) { return axis_of(k).has_value(); });
  const std::span named(spatial.begin(), unnamed.begin());
  std::ranges::sort(named, {}, axis_of);
  const bool is_full = std::ssize(spatial) == dimension_;
  if (std::ssize(spatial) > dimension_ ||
      std::ranges::adjacent_find(named, {}, axis_of) != named.end() ||
      (!is_full && (!unnamed.empty() || (!named.empty() && axis_of(named.back()) >= dimension_))))
    refuse_shape();
  for (int rest = static_cast<int>(named.size()); const int k : named)
    along_[std::min(*axis_of(k), dimension_ - rest--)].dimension = k;
  for (const int k : unnamed) std::ranges::find(along_, -1, &Along::dimension)->dimension = k;
}

void Placement::refuse_shape() const {
  std::vector<std::string> sizes;
  sizes.reserve(array_.dimensions.size());
  for (const Dimension& own : array_.dimensions)
    sizes.push_back(fmt::format("{}{}{}", own.name, own.name.empty() ? "" : ": ", own.size));
  constexpr std::array layouts{"[x], or in CSV one row, one column, or the columns x and a value",
                               "[y, x]", "[z, y, x], in NetCDF, HDF5 or .npy"};
  refuse("its shape is ({}), but the domain has {} dimension(s); give an array indexed {}",
         fmt::join(sizes, ", "), dimension_, layouts.at(dimension_ - 1));
}

std::optional<Date> Placement::first_date() const {
  if (along_[time_axis].dimension < 0 || dimension_of(time_axis).dates.empty()) return {};
  const std::vector<Date>& dates = dimension_of(time_axis).dates;
  return along_[time_axis].is_reversed ? dates.back() : dates.front();
}

std::vector<double> Placement::times(const Calendar& calendar) const {
  std::vector<double> found;
  if (along_[time_axis].dimension < 0) return found;
  const Dimension& time = dimension_of(time_axis);
  found.reserve(time.size);
  if (time.units.find('%') != std::string::npos ||
      (time.dates.empty() && !calendar.unit().empty() && time.units.size() > 1 &&
       !seconds_in(time.units)))
    refuse(
        "its time has the units '{}'; give seconds, minutes, hours or days, perhaps since a date",
        time.units);
  const double factor = calendar.factor_for(time.units);
  for (const double value : time.coordinates) found.push_back(value * factor);
  for (const Date& date : time.dates) found.push_back(calendar.time_of(date));
  if (along_[time_axis].is_reversed) std::ranges::reverse(found);
  return found;
}

ArrayAxes Placement::tile(const Mesh& mesh) {
  ArrayAxes axes;
  for (int axis = 0; axis < dimension_; ++axis) {
    Along& along = along_[axis];
    const Interval domain{mesh.lower[axis], mesh.upper[axis]};
    axes[axis] =
        ArrayAxis(domain, along.dimension < 0 ? 1 : static_cast<int>(dimension_of(axis).size));
    if (along.dimension < 0 || dimension_of(axis).coordinates.size() < 2) continue;
    std::vector<double> centres = dimension_of(axis).coordinates;
    if (along.is_reversed) std::ranges::reverse(centres);
    const double tolerance = tolerance_of(centres);
    const std::vector<double> faces = faces_of(dimension_of(axis), centres, tolerance, mesh, axis);
    along.extent = {faces.front(), faces.back()};
    if (domain.overhang(along.extent) > tolerance) {
      refuse(
          "it covers {} from {:.10g} to {:.10g}, but -domain runs from {:.10g} to {:.10g} along "
          "{}; "
          "give a domain within that, in the same units",
          title_of(dimension_of(axis)), faces.front(), faces.back(), domain.lo, domain.hi,
          axis_names[axis]);
    }
    const auto first =
        std::upper_bound(faces.begin() + 1, faces.end() - 1, domain.lo + tolerance) - 1;
    const auto last = std::lower_bound(first + 1, faces.end() - 1, domain.hi - tolerance);
    along.first = static_cast<int>(first - faces.begin());
    axes[axis] = axis_with({first, last + 1}, tolerance, mesh, axis);
  }
  return axes;
}

std::size_t Placement::index_of(int axis, int from, int count) const {
  const int ascending = along_[axis].first + from;
  return along_[axis].is_reversed ? dimension_of(axis).size - ascending - count : ascending;
}

void Placement::read(int slice, const Box& tiles, std::span<double> values) const {
  std::vector<std::size_t> start(array_.dimensions.size(), 0);
  std::vector<std::size_t> count(start.size(), 1);
  for (int axis = 0; axis <= time_axis; ++axis) {
    const int k = along_[axis].dimension;
    if (k < 0) continue;
    const int n = axis == time_axis ? 1 : tiles.extent(axis);
    start[k] = index_of(axis, axis == time_axis ? slice : tiles.lo[axis], n);
    count[k] = n;
  }
  std::array<std::ptrdiff_t, max_dimension> strides{};
  std::ptrdiff_t origin = 0;
  for (int axis = 0; axis < dimension_; ++axis) {
    if (along_[axis].dimension < 0) continue;
    strides[axis] = 1;
    for (std::size_t k = along_[axis].dimension + 1; k < count.size(); ++k)
      strides[axis] *= static_cast<std::ptrdiff_t>(count[k]);
    if (!along_[axis].is_reversed) continue;
    origin += strides[axis] * (tiles.extent(axis) - 1);
    strides[axis] = -strides[axis];
  }
  std::vector<double> block(values.size());
  array_.read(start, count, block);
  tiles.for_each_cell([&](const Index& tile) {
    std::ptrdiff_t place = origin;
    for (int axis = 0; axis < dimension_; ++axis)
      place += strides[axis] * (tile[axis] - tiles.lo[axis]);
    values[tiles.offset(tile)] = block[place];
  });
}

std::string Placement::describe() const {
  std::vector<std::string> parts;
  for (int axis = 0; axis <= time_axis; ++axis) {
    const Along& along = along_[axis];
    if (along.dimension < 0) continue;
    const Dimension& own = dimension_of(axis);
    const std::string name = axis == time_axis ? "t" : axis_names[axis];
    std::string text = fmt::format("{} along {}", own.size, name);
    if (!own.name.empty() && own.name != name) text += " (" + own.name + ")";
    if (!own.dates.empty()) {
      text += fmt::format(" from {} to {}", own.dates.front().text(), own.dates.back().text());
    } else if (!own.coordinates.empty()) {
      auto [from, to] = along.extent.empty()
                            ? Interval{own.coordinates.front(), own.coordinates.back()}
                            : along.extent;
      if (along.is_reversed && axis != time_axis) std::swap(from, to);
      text += fmt::format(" from {:.10g} to {:.10g}{}{}", from, to, own.units.empty() ? "" : " ",
                          own.units);
    } else {
      text += " across the domain";
    }
    parts.push_back(text);
  }
  return parts.empty() ? "one value" : fmt::format("{}", fmt::join(parts, ", "));
}

std::string Placement::locate(const Index& tile, const std::string& file) const {
  std::vector<std::size_t> indices(array_.dimensions.size());
  for (int axis = 0; axis < dimension_; ++axis) {
    if (along_[axis].dimension >= 0)
      indices[along_[axis].dimension] = index_of(axis, tile[axis], 1);
  }
  if (!array_.lines.empty()) return fmt::format(" ({}:{})", file, array_.lines[indices.front()]);
  const auto has_places = [](const Dimension& own) {
    return !own.coordinates.empty() || !own.dates.empty();
  };
  if (std::ranges::any_of(array_.dimensions, has_places)) return "";
  return fmt::format(" ([{}] is nan, or a fill value)", fmt::join(indices, ", "));
}

}  // namespace pide
