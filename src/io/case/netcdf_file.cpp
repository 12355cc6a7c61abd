#include "io/case/netcdf_file.hpp"

#include <netcdf_mem.h>

#include <array>
#include <map>
#include <numeric>

#include "base/fail.hpp"
#include "io/input/numbers.hpp"
#include "io/input/strings.hpp"
#include "io/output/hdf5_filters.hpp"

namespace pide::netcdf {
namespace {

using Name = std::array<char, NC_MAX_NAME + 1>;

bool is_whole(nc_type type) { return type != NC_FLOAT && type != NC_DOUBLE; }
bool is_number(nc_type type) { return type > NC_NAT && type < NC_STRING && type != NC_CHAR; }

std::size_t bytes_of(int group, nc_type type) {
  std::size_t bytes = 0;
  check(nc_inq_type(group, type, nullptr, &bytes));
  return bytes;
}

std::size_t size_of(std::span<const std::size_t> shape) {
  return std::reduce(shape.begin(), shape.end(), std::size_t{1}, std::multiplies{});
}

// What was never written has the default fill value. Bytes use all their range, so they have none.
Encoding encoding_of(const Variable& variable) {
  const std::map<nc_type, double> fills{
      {NC_SHORT, NC_FILL_SHORT},   {NC_USHORT, NC_FILL_USHORT},
      {NC_INT, NC_FILL_INT},       {NC_UINT, NC_FILL_UINT},
      {NC_FLOAT, NC_FILL_FLOAT},   {NC_INT64, static_cast<double>(NC_FILL_INT64)},
      {NC_DOUBLE, NC_FILL_DOUBLE}, {NC_UINT64, static_cast<double>(NC_FILL_UINT64)}};
  const nc_type type = variable.type();
  Encoding::Type stored{
      .is_integer = is_whole(type),
      .bits = static_cast<int>(8 * bytes_of(variable.group, type)),
      .means_unsigned = is_whole(type) && lower_case(variable.text("_Unsigned")) == "true"};
  if (fills.contains(type) && !stored.means_unsigned) stored.default_fill = fills.at(type);
  return {stored, [&](const char* name) { return variable.numbers(name); }};
}

}  // namespace

void check(int status) {
  if (status == NC_NOERR) return;
  if (status == NC_ENOFILTER)
    refuse(
        "it is compressed by a filter that is not installed; set HDF5_PLUGIN_PATH, or save it with "
        "zlib");
  refuse("{}; it is damaged, of another kind, or open for writing elsewhere", nc_strerror(status));
}

std::string Variable::name() const {
  Name found{};
  check(nc_inq_varname(group, id, found.data()));
  return found.data();
}

nc_type Variable::type() const {
  nc_type found = NC_NAT;
  check(nc_inq_vartype(group, id, &found));
  return found;
}

bool Variable::is_numeric() const { return is_number(type()); }

std::vector<int> Variable::dimensions() const {
  int count = 0;
  check(nc_inq_varndims(group, id, &count));
  std::vector<int> found(count);
  check(nc_inq_vardimid(group, id, found.data()));
  return found;
}

std::vector<std::size_t> Variable::shape() const {
  std::vector<std::size_t> sizes;
  for (const int dimension : dimensions())
    check(nc_inq_dimlen(group, dimension, &sizes.emplace_back()));
  return sizes;
}

std::string Variable::text(const char* attribute) const {
  nc_type kind = NC_NAT;
  std::size_t count = 0;
  if (nc_inq_att(group, id, attribute, &kind, &count) != NC_NOERR) return {};
  std::string found(kind == NC_CHAR ? count : 0, '\0');
  if (kind == NC_CHAR) check(nc_get_att_text(group, id, attribute, found.data()));
  if (char* first = nullptr; kind == NC_STRING && count == 1) {
    check(nc_get_att_string(group, id, attribute, &first));
    if (first != nullptr) found = first;
    nc_free_string(1, &first);
  }
  return std::string(trimmed(leading(found, [](char c) { return !is_control(c); })));
}

// Some writers give a missing_value as text.
Encoding::Attribute Variable::numbers(const char* attribute) const {
  nc_type kind = NC_NAT;
  std::size_t count = 0;
  if (nc_inq_att(group, id, attribute, &kind, &count) != NC_NOERR) return {};
  if (!is_number(kind)) {
    const std::string written = text(attribute);
    if (lower_case(written) == "nan") return {};
    return {parse_reals(written, fmt::format("its attribute {}", attribute)), is_whole(type())};
  }
  Encoding::Attribute found{std::vector<double>(count), is_whole(kind)};
  check(nc_get_att_double(group, id, attribute, found.values.data()));
  return found;
}

void Variable::read(std::span<const std::size_t> start, std::span<const std::size_t> count,
                    std::span<double> values) const {
  check(nc_get_vara_double(group, id, start.data(), count.data(), values.data()));
  encoding_of(*this).unpack(values);
}

std::vector<double> Variable::values() const {
  const std::vector<std::size_t> sizes = shape();
  std::vector<double> all(size_of(sizes));
  read(std::vector<std::size_t>(sizes.size()), sizes, all);
  return all;
}

std::string dimension_name(int group, int dimension) {
  Name found{};
  check(nc_inq_dimname(group, dimension, found.data()));
  return found.data();
}

std::vector<Variable> variables_of(int group) {
  int count = 0;
  check(nc_inq_nvars(group, &count));
  std::vector<Variable> all(count);
  for (int id = 0; id < count; ++id) all[id] = {group, id};
  return all;
}

std::vector<Variable> variables_seen_from(int group) {
  std::vector<Variable> all = variables_of(group);
  while (nc_inq_grp_parent(group, &group) == NC_NOERR)
    std::ranges::copy(variables_of(group), std::back_inserter(all));
  return all;
}

// The library would take some relative paths for addresses on the web.
File::File(const std::filesystem::path& path, Content content) : content_(std::move(content)) {
  hdf5::register_filters();
  if (content_) {
    check(nc_open_mem("array", NC_NOWRITE, content_->size(), const_cast<char*>(content_->data()),
                      &id_));
    return;
  }
  std::error_code error;
  const std::filesystem::path real = std::filesystem::canonical(path, error);
  if (error || !std::filesystem::is_regular_file(real))
    refuse("there is no such file; check the path");
  check(nc_open(real.c_str(), NC_NOWRITE, &id_));
}

int File::group(const std::string& path) const {
  int found = id_;
  if (!path.empty() && nc_inq_grp_full_ncid(id_, path.c_str(), &found) != NC_NOERR)
    refuse("it has no group {}; see ncdump -h", excerpt(path));
  return found;
}

// By the grammar in NetCDF's "File Format Specifications", without the padding of the data.
void File::require_whole(std::uintmax_t bytes) const {
  int format = 0;
  check(nc_inq_format(id_, &format));
  if (format == NC_FORMAT_NETCDF4 || format == NC_FORMAT_NETCDF4_CLASSIC) return;
  const std::size_t word = format == NC_FORMAT_CDF5 ? 8 : 4;
  const auto list = [&](std::size_t size) { return word + (size + 3) / 4 * 4; };
  const auto attributes = [&](int variable) {
    int count = 0;
    check(nc_inq_varnatts(id_, variable, &count));
    std::size_t sum = 4 + word;
    for (int k = 0; k < count; ++k) {
      Name name{};
      nc_type type = NC_NAT;
      std::size_t length = 0;
      check(nc_inq_attname(id_, variable, k, name.data()));
      check(nc_inq_att(id_, variable, name.data(), &type, &length));
      sum += list(std::string_view(name.data()).size()) + 4 + list(length * bytes_of(id_, type));
    }
    return sum;
  };
  std::size_t needed = 3 * (4 + word) + attributes(NC_GLOBAL);
  int dimensions = 0;
  check(nc_inq_ndims(id_, &dimensions));
  for (int k = 0; k < dimensions; ++k) needed += list(dimension_name(id_, k).size()) + word;
  for (const Variable& variable : variables_of(id_)) {
    const std::vector<std::size_t> shape = variable.shape();
    needed += list(variable.name().size()) + list(word * shape.size()) + attributes(variable.id) +
              4 + word + (format == NC_FORMAT_CLASSIC ? 4 : 8) +
              size_of(shape) * bytes_of(id_, variable.type());
  }
  if (bytes < needed)
    refuse("it is cut short, at {} bytes of {}; copy or save it again", bytes, needed);
}

}  // namespace pide::netcdf
