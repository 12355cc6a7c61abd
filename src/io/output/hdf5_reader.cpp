#include "io/output/hdf5_reader.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cmath>
#include <system_error>

#include "base/fail.hpp"
#include "grid/collective.hpp"
#include "io/input/encoding.hpp"
#include "io/output/hdf5_filters.hpp"

namespace pide::hdf5 {
namespace {

Handle open_file(const std::filesystem::path& path) {
  if (access(path.c_str(), R_OK) != 0) {
    refuse("{}; check the path", std::generic_category().message(errno));
  }
  if (!std::filesystem::is_regular_file(path)) refuse("it is not a file; check the path");
  const Handle properties(H5Pcreate(H5P_FILE_ACCESS));
#if H5_VERSION_GE(1, 12, 1) || (H5_VERS_MINOR == 10 && H5_VERS_RELEASE >= 7)
  // Our files never change once they have a name, and many cluster file systems have no locks.
  checked(H5Pset_file_locking(properties, false, true));
#endif
  // All opens of a file in one process must agree on that, and h5py may have come first.
  const hid_t unlocked = H5Fopen(path.c_str(), H5F_ACC_RDONLY, properties);
  return Handle(unlocked >= 0 ? unlocked : H5Fopen(path.c_str(), H5F_ACC_RDONLY, H5P_DEFAULT));
}

template <class Value>
std::vector<Value> attribute_values(hid_t file, const char* name, hid_t type) {
  const Handle attribute(H5Aopen(file, name, H5P_DEFAULT));
  const hssize_t count = checked(H5Sget_simple_extent_npoints(Handle(H5Aget_space(attribute))));
  std::vector<Value> values(count * H5Tget_size(type) / sizeof(Value));
  checked(H5Aread(attribute, type, values.data()));  // fails if there are none
  return values;
}

// Whatever the attribute's kind of string.
bool says_true(hid_t dataset, const char* name) {
  if (checked(H5Aexists(dataset, name)) == 0) return false;
  const Handle type(H5Aget_type(Handle(H5Aopen(dataset, name, H5P_DEFAULT))));
  if (H5Tis_variable_str(type) <= 0)
    return (attribute_values<char>(dataset, name, type).at(0) | ' ') == 't';
  const std::vector<char*> texts = attribute_values<char*>(dataset, name, type);
  const bool found = texts.at(0) != nullptr && (*texts[0] | ' ') == 't';
  std::ranges::for_each(texts, H5free_memory);
  return found;
}

Encoding encoding_of(hid_t dataset) {
  const Handle type(H5Dget_type(dataset));
  const bool is_integer = H5Tget_class(type) == H5T_INTEGER;
  return {{.is_integer = is_integer,
           .bits = static_cast<int>(8 * H5Tget_size(type)),
           .means_unsigned = is_integer && says_true(dataset, "_Unsigned")},
          [&](const char* name) -> Encoding::Attribute {
            if (checked(H5Aexists(dataset, name)) == 0) return {};
            const Handle own(H5Aget_type(Handle(H5Aopen(dataset, name, H5P_DEFAULT))));
            if (H5Tget_class(own) == H5T_STRING)
              refuse("its attribute {} is text; store it as numbers", name);
            return {attribute_values<double>(dataset, name, H5T_NATIVE_DOUBLE),
                    H5Tget_class(own) == H5T_INTEGER};
          }};
}

}  // namespace

Reader::Reader(const std::filesystem::path& path) : file_(open_file(path)) {}

void Reader::require_known_format() const {
  if (!has_attribute("format_version")) return;
  if (const std::int64_t version = integer_attribute("format_version"); version > format_version) {
    refuse("its format_version is {}, newer than the {} that pide {} reads; use a newer pide",
           version, format_version, PIDE_VERSION);
  }
}

bool Reader::has_attribute(const char* name) const { return checked(H5Aexists(file_, name)) > 0; }

std::int64_t Reader::integer_attribute(const char* name) const {
  return attribute_values<std::int64_t>(file_, name, H5T_NATIVE_INT64).at(0);
}

std::vector<double> Reader::real_attribute(const char* name) const {
  return attribute_values<double>(file_, name, H5T_NATIVE_DOUBLE);
}

std::string Reader::attribute_bytes(const char* name, hid_t type) const {
  const std::vector<char> values = attribute_values<char>(file_, name, type);
  return {values.begin(), values.end()};
}

bool Reader::has(const std::string& name_at_root) const {
  return checked(H5Lexists(file_, name_at_root.c_str(), H5P_DEFAULT)) > 0;
}

bool Reader::has_dataset(const std::string& path) const {
  const hid_t id = H5Dopen2(file_, path.c_str(), H5P_DEFAULT);
  if (id >= 0) checked(H5Dclose(id));
  return id >= 0;
}

bool Reader::has_scales(const std::string& name) const {
  return checked(H5Aexists(dataset(name), "DIMENSION_LIST")) > 0;
}

std::vector<std::string> Reader::members(const std::string& group) const {
  std::vector<std::string> names;
  if (!has(group)) return names;
  const auto collect = [](hid_t, const char* name, const H5L_info_t*, void* list) -> herr_t {
    static_cast<std::vector<std::string>*>(list)->emplace_back(name);
    return 0;
  };
  // To sort them, HDF5 1.10 builds a table that it frees wrongly if the group is damaged.
  checked(H5Literate_by_name(file_, group.c_str(), H5_INDEX_NAME, H5_ITER_NATIVE, nullptr, collect,
                             &names, H5P_DEFAULT));
  return names;
}

Handle Reader::dataset(const std::string& name) const {
  return Handle(H5Dopen2(file_, name.c_str(), H5P_DEFAULT));
}

Extents Reader::shape(const std::string& name) const {
  const Handle space(H5Dget_space(dataset(name)));
  Extents extents(checked(H5Sget_simple_extent_ndims(space)));
  checked(H5Sget_simple_extent_dims(space, extents.data(), nullptr));
  return extents;
}

std::string Reader::bytes(const std::string& name, const Slab& slab, hid_t type) const {
  std::string stored(H5Tget_size(type) * product(slab.count), '\0');
  checked(H5Dread(dataset(name), type, slab.memory_space(), slab.file_space(), H5P_DEFAULT,
                  stored.data()));
  return stored;
}

std::string Reader::text(const std::string& name) const {
  std::string stored = bytes(name, {}, text_type(H5Tget_size(Handle(H5Dget_type(dataset(name))))));
  if (stored.size() == 1 && stored[0] == '\0') stored.clear();  // HDF5 has no empty string
  return stored;
}

std::vector<double> Reader::list(const std::string& name) const {
  const Slab all = Slab::whole(shape(name));
  std::vector<double> values(product(all.shape));
  read(name, all, values);
  return values;
}

void Reader::read(const std::string& name, const Slab& slab, std::span<double> values) const {
  if (values.size() < product(slab.count)) fail(Failure::internal, "no room for {}", name);
  if (product(slab.count) == 0) return;
  const Handle stored = dataset(name);
  const H5T_class_t kind = H5Tget_class(Handle(H5Dget_type(stored)));
  if (kind != H5T_FLOAT && kind != H5T_INTEGER) {
    refuse("/{} does not hold real numbers; store it as float64", name);
  }
  require_filters(stored);
  checked(H5Dread(stored, H5T_NATIVE_DOUBLE, slab.memory_space(), slab.file_space(), H5P_DEFAULT,
                  values.data()));
  encoding_of(stored).unpack(values.first(product(slab.count)));
}

void read_file(MPI_Comm comm, const std::filesystem::path& path, std::string_view action,
               std::string_view remedy, const std::function<void(const Reader&)>& work) {
  together(comm, [&] {
    try {
      work(Reader(path));
    } catch (const CallFailed& error) {
      refuse("cannot {} {}: the file is damaged or of another kind ({}); {}", action, path.string(),
             error.what(), remedy);
    } catch (const Error& error) {
      fail(error.failure(), "cannot {} {}: {}", action, path.string(), error.what());
    }
  });
}

std::string cells_text(const Extents& shape) {
  return shape.empty() ? "1" : fmt::format("{}", fmt::join(shape.rbegin(), shape.rend(), " x "));
}

}  // namespace pide::hdf5
