#include "io/case/binary_arrays.hpp"

#include "base/fail.hpp"
#include "io/input/npy.hpp"
#include "io/output/hdf5_reader.hpp"
#include "io/output/names.hpp"

namespace pide {
namespace {

template <class Work>
auto unless_damaged(const Work& work) {
  try {
    return work();
  } catch (const hdf5::CallFailed& error) {
    refuse("the file is damaged or of another kind ({}); give a whole HDF5 file", error.what());
  }
}

// A frame of ours has the centres and faces of its cells.
void add_frame_axes(const hdf5::Reader& file, std::vector<Dimension>& dimensions) {
  if (!file.has_attribute("domain") || !file.has("fields") || dimensions.size() > max_dimension)
    return;
  for (int axis = 0; axis < std::ssize(dimensions); ++axis) {
    Dimension& own = dimensions.rbegin()[axis];
    const auto has_list = [&](const std::string& name, std::int64_t size) {
      return file.has_dataset(name) && file.shape(name) == hdf5::Extents(1, size);
    };
    if (!has_list(axis_names[axis], own.size)) continue;
    own = {own.size, axis_names[axis], axis, file.list(axis_names[axis])};
    if (!has_list(faces_name(axis), own.size + 1)) continue;
    const std::vector<double> faces = file.list(faces_name(axis));
    for (int i = 0; i < own.size; ++i)
      own.bounds.insert(own.bounds.end(), {faces[i], faces[i + 1]});
  }
}

}  // namespace

StoredArray open_npy(const DataFile& file) {
  const auto npy = std::make_shared<NpyFile>(file.path, file.content);
  StoredArray array{
      {}, [npy](auto start, auto count, auto values) { npy->read(start, count, values); }};
  array.dimensions.reserve(npy->shape().size());
  for (const std::int64_t size : npy->shape()) array.dimensions.push_back({.size = size});
  return array;
}

// Dimension scales are what NetCDF-4 is made of, so they are left to that.
StoredArray open_hdf5(const DataFile& file, const Choice& choice) {
  if (file.part.empty()) refuse("name its dataset too, as in file.h5:/K");
  std::optional<StoredArray> array = unless_damaged([&]() -> std::optional<StoredArray> {
    const hdf5::Reader reader(file.path);
    if (!reader.has_dataset(file.part)) refuse("it has no dataset {}; see h5ls -r", file.part);
    if (reader.has_scales(file.part)) return {};
    const hdf5::Extents shape = reader.shape(file.part);
    std::vector<Dimension> dimensions(shape.size());
    for (auto size = shape.begin(); Dimension & own : dimensions)
      own.size = static_cast<std::int64_t>(*size++);
    add_frame_axes(reader, dimensions);
    const auto read = [file, shape](auto start, auto count, std::span<double> values) {
      const hdf5::Slab slab{shape, {start.begin(), start.end()}, {count.begin(), count.end()}};
      unless_damaged([&] { hdf5::Reader(file.path).read(file.part, slab, values); });
    };
    return StoredArray{dimensions, read, file.part};
  });
  return array ? *array : open_netcdf(file, choice);
}

}  // namespace pide
