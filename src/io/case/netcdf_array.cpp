// A variable of a NetCDF file and its coordinates, by chapters 4, 5 and 7.1 of the CF conventions.
#include <netcdf.h>
#include <netcdf_mem.h>

#include <algorithm>
#include <cstdlib>
#include <set>

#include "base/fail.hpp"
#include "io/case/binary_arrays.hpp"
#include "io/case/netcdf_file.hpp"
#include "io/input/headings.hpp"
#include "io/input/strings.hpp"

namespace pide {
namespace {

using netcdf::Variable;

std::optional<int> axis_of(const Variable& coordinate) {
  if (has_dates(coordinate.text("units"))) return time_axis;
  for (const char* attribute : {"axis", "standard_name"}) {
    if (const std::optional<int> axis = axis_named(coordinate.text(attribute))) return axis;
  }
  const std::string units = lower_case(coordinate.text("units"));
  if (units.starts_with("degree") && (units.ends_with("east") || units.ends_with("_e"))) return 0;
  if (units.starts_with("degree") && (units.ends_with("north") || units.ends_with("_n"))) return 1;
  if (!coordinate.text("positive").empty()) return 2;
  return axis_named(coordinate.name());
}

bool is_listed(const Variable& variable, const Variable& by, const char* attribute) {
  return is_among(variable.name(), split_words(by.text(attribute)));
}

// That of the dimension's name. Failing that, the only list along it that stands for an axis.
std::optional<Variable> coordinate_of(const Variable& variable, int dimension) {
  std::vector<Variable> lists = netcdf::variables_seen_from(variable.group);
  std::erase_if(lists, [&](const Variable& own) {
    return !own.is_numeric() || own.dimensions() != std::vector{dimension};
  });
  const std::string name = netcdf::dimension_name(variable.group, dimension);
  if (const auto own = std::ranges::find(lists, name, &Variable::name); own != lists.end())
    return *own;
  const bool names_some = !variable.text("coordinates").empty();
  std::erase_if(lists, [&](const Variable& own) {
    return own.name() == variable.name() || !axis_of(own) ||
           (names_some && !is_listed(own, variable, "coordinates"));
  });
  if (lists.size() > 1 && axis_of(lists[0]) != axis_of(lists[1])) {
    refuse(
        "along {} it has the coordinates {} and {}, so its points are scattered; interpolate them "
        "to a grid",
        name, lists[0].name(), lists[1].name());
  }
  return lists.empty() ? std::nullopt : std::optional(lists.front());
}

void refuse_curved_grid(const Variable& variable, int dimension) {
  for (const Variable& own : netcdf::variables_seen_from(variable.group)) {
    const std::vector<int> dimensions = own.dimensions();
    if (dimensions.size() < 2 || std::ranges::count(dimensions, dimension) == 0 ||
        !is_listed(own, variable, "coordinates"))
      continue;
    refuse(
        "its coordinate {} has {} dimensions, as on a curved grid; interpolate it to a straight "
        "one",
        own.name(), dimensions.size());
  }
}

Dimension dimension_of(const Variable& variable, int id, std::size_t size) {
  Dimension dimension{.size = static_cast<std::int64_t>(size),
                      .name = netcdf::dimension_name(variable.group, id)};
  if (dimension.name.starts_with("phony_dim_")) dimension.name.clear();  // Of plain HDF5.
  dimension.axis = axis_named(dimension.name);
  if (size < 2 || size > max_cells_per_axis) return dimension;
  const std::optional<Variable> coordinate = coordinate_of(variable, id);
  if (!coordinate) {
    refuse_curved_grid(variable, id);
    return dimension;
  }
  if (const std::optional<int> axis = axis_of(*coordinate)) dimension.axis = axis;
  dimension.units = coordinate->text("units");
  dimension.coordinates = coordinate->values();
  if (has_dates(dimension.units)) {
    dimension.dates = cf_dates(std::exchange(dimension.coordinates, {}), dimension.units,
                               coordinate->text("calendar"));
    for (Date& date : dimension.dates) date.zone = date.zone.value_or(0);
  }
  for (const Variable& own : netcdf::variables_of(coordinate->group)) {
    if (is_listed(own, *coordinate, "bounds") && own.shape() == std::vector<std::size_t>{size, 2})
      dimension.bounds = own.values();
  }
  return dimension;
}

// Unless one is named, they are those that describe no other.
std::vector<Variable> candidates_in(int group, bool is_named) {
  std::vector<Variable> all = netcdf::variables_of(group);
  if (is_named) return all;
  std::set<std::string, std::less<>> ancillary;
  for (const Variable& own : all) {
    const std::string names = own.text("coordinates") + " " + own.text("bounds");
    for (const std::string_view name : split_words(names)) ancillary.emplace(name);
    for (const int id : own.dimensions()) ancillary.insert(netcdf::dimension_name(group, id));
  }
  std::erase_if(all, [&](const Variable& own) {
    return ancillary.contains(own.name()) || own.dimensions().empty() || !own.is_numeric();
  });
  return all;
}

}  // namespace

StoredArray open_netcdf(const DataFile& file, const Choice& choice) {
  const auto open = std::make_shared<netcdf::File>(file.path, file.content);
  if (!file.content) open->require_whole(std::filesystem::file_size(file.path));
  const std::size_t slash = choice.part.rfind('/');
  const int group = open->group(choice.part.substr(0, slash == std::string::npos ? 0 : slash));
  const std::vector<Variable> candidates = candidates_in(group, !choice.part.empty());
  std::vector<std::string> names(candidates.size());
  std::ranges::transform(candidates, names.begin(), &Variable::name);
  const Variable variable = candidates[choose_part(
      names, {choice.part.substr(slash + 1), choice.coefficient}, "it", "variable")];
  if (!variable.is_numeric())
    refuse("{} does not hold real numbers; store it as float64", variable.name());

  StoredArray array{.dimensions = {},
                    .read = [open, variable](auto start, auto count,
                                             auto values) { variable.read(start, count, values); },
                    .part = file.content ? "" : variable.name()};
  const std::vector<std::size_t> shape = variable.shape();
  array.dimensions.reserve(shape.size());
  for (auto size = shape.begin(); const int id : variable.dimensions())
    array.dimensions.push_back(dimension_of(variable, id, *size++));
  return array;
}

std::string format_netcdf(const NdArray& array) {
  int file = 0;
  netcdf::check(nc_create_mem("array", NC_64BIT_OFFSET, 0, &file));
  std::unique_ptr<int, void (*)(int*)> unfinished(&file, [](int* id) { nc_abort(*id); });
  const std::size_t rank = array.shape.size();
  std::vector<int> dimensions(rank);
  std::vector<int> coordinates(rank, -1);
  for (std::size_t k = 0; k < rank; ++k) {
    const auto& [name, values, attributes] = array.dimensions[k];
    if (nc_def_dim(file, name.c_str(), array.shape[k], &dimensions[k]) != NC_NOERR)
      refuse("a dimension cannot be named {}; rename it", excerpt(name));
    if (values.empty()) continue;
    netcdf::check(nc_def_var(file, name.c_str(), NC_DOUBLE, 1, &dimensions[k], &coordinates[k]));
    for (const auto& [key, text] : attributes)
      netcdf::check(nc_put_att_text(file, coordinates[k], key.c_str(), text.size(), text.data()));
  }
  int variable = 0;
  netcdf::check(nc_def_var(file, "array_values", NC_DOUBLE, static_cast<int>(rank),
                           dimensions.data(), &variable));
  netcdf::check(nc_enddef(file));
  for (std::size_t k = 0; k < rank; ++k) {
    if (coordinates[k] >= 0)
      netcdf::check(
          nc_put_var_double(file, coordinates[k], array.dimensions[k].coordinates.data()));
  }
  netcdf::check(nc_put_var_double(file, variable, array.values.data()));
  NC_memio image{};
  netcdf::check(nc_close_memio(*unfinished.release(), &image));
  const std::unique_ptr<char, void (*)(void*)> bytes(static_cast<char*>(image.memory), std::free);
  // The library reads a header in blocks, and in memory refuses one that passes the end.
  return std::string(bytes.get(), image.size).append(8192, '\0');
}

}  // namespace pide
