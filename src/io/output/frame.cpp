#include "io/output/frame.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "base/fail.hpp"
#include "grid/collective.hpp"
#include "io/output/hdf5_reader.hpp"
#include "io/output/hdf5_writer.hpp"
#include "io/output/names.hpp"

namespace pide {
namespace {

using hdf5::Slab;

/// The ranks take equal shares of an axis.
int first_centre(const Layout& layout, int axis, int rank) {
  return static_cast<int>(std::int64_t{layout.mesh.cells[axis]} * rank / size_of(layout.comm));
}

void require_field(const hdf5::Reader& file, const std::string& field, const hdf5::Extents& grid) {
  const std::vector<std::string> stored = file.members("fields");
  if (std::ranges::find(stored, field) == stored.end()) {
    if (stored.empty())
      refuse(
          "it has no dataset /fields/{}; store the field there, or give the array as -data_start, "
          "with -initial start",
          field);
    refuse("it has no field {}, only {}; make -fields match", field, fmt::join(stored, ", "));
  }
  if (const hdf5::Extents shape = file.shape("fields/" + field); shape != grid) {
    refuse(
        "field {} has {} cells, but the grid has {}; use the same grid (arrays are [nz,][ny,]nx)",
        field, hdf5::cells_text(shape), hdf5::cells_text(grid));
  }
}

/// A file without coordinates is taken on trust, and one in single precision passes.
void require_centres(const hdf5::Reader& file, const Mesh& mesh, int axis) {
  const char* const name = axis_names[axis];
  if (!file.has(name)) return;
  const int cells = mesh.cells[axis];
  if (file.shape(name) != hdf5::Extents(1, cells)) {
    refuse("/{} is not a list of {} cell centres; correct it or leave it out", name, cells);
  }
  for (const int index : {0, cells / 2, cells - 1}) {
    double stored = 0;
    file.read(name,
              {.shape = {static_cast<hsize_t>(cells)},
               .start = {static_cast<hsize_t>(index)},
               .count = {1}},
              {&stored, 1});
    const double centre = mesh.centre(axis, index);
    if (std::abs(stored - centre) <= 1e-3 * mesh.width(axis, index) + 1e-7 * std::abs(centre))
      continue;
    refuse(
        "it has another domain, with cell {} at {} = {:.9g}, not {:.9g}; use the same -domain and "
        "spacing",
        index, name, stored, centre);
  }
}

void require_finite(const Layout& layout, const std::string& field,
                    std::span<const double> values) {
  const Box& patch = layout.patch;
  patch.for_each_row([&](Index cell) {
    for (; cell[0] < patch.hi[0]; ++cell[0]) {
      const double value = values[patch.offset(cell)];
      if (std::isfinite(value)) continue;
      refuse("field {} is {} in cell ({}); give it finite values", field, value,
             fmt::join(std::span(cell).first(layout.mesh.dimension), ", "));
    }
  });
}

}  // namespace

void write_frame(const std::filesystem::path& path, const Layout& layout,
                 std::span<const std::string> fields, Vec state, Moment moment,
                 const Provenance& provenance, const NamedComponents& derived,
                 const NamedComponents& fractions) {
  std::array<std::vector<double>, max_dimension> centres;
  std::array<std::vector<double>, max_dimension> faces;
  const Mesh& mesh = layout.mesh;
  const std::string geometry = geometry_names.at(static_cast<int>(mesh.geometry));
  hdf5::write_file(path, layout, moment, provenance, [&](hdf5::Writer& file) {
    for (int axis = 0; axis < layout.mesh.dimension; ++axis) {
      const int rank = rank_of(layout.comm);
      const int first = first_centre(layout, axis, rank);
      const int end = first_centre(layout, axis, rank + 1);
      centres[axis] = mesh.centres(axis, first, end);
      faces[axis] = mesh.faces(axis, first, end);
      file.add_list(axis_names[axis], mesh.cells[axis], first, centres[axis]);
      file.add_list(faces_name(axis), mesh.cells[axis] + 1, first, faces[axis]);
    }
    if (mesh.geometry != Geometry::cartesian) file.add_text("geometry", geometry);
    for (int i = 0; i < std::ssize(derived.names); ++i)
      file.add_component("derived/" + derived.names[i], derived.vector, i);
    for (int i = 0; i < std::ssize(fractions.names); ++i)
      file.add_component(fractions.names[i], fractions.vector, i);
    for (int i = 0; i < std::ssize(fields); ++i)
      file.add_component("fields/" + fields[i], state, i);
  });
}

void read_frame(const std::filesystem::path& path, const Layout& layout,
                std::span<const std::string> fields, Vec state, bool has_gaps) {
  const auto read = [&](const hdf5::Reader& file) {
    file.require_known_format();
    const Slab patch = Slab::cells(layout.mesh, layout.patch);
    for (const std::string& field : fields) require_field(file, field, patch.shape);
    for (int axis = 0; axis < layout.mesh.dimension; ++axis) {
      require_centres(file, layout.mesh, axis);
    }
    std::vector<double> field(layout.patch.size());
    for (int i = 0; i < std::ssize(fields); ++i) {
      file.read("fields/" + fields[i], patch, field);
      if (!has_gaps) require_finite(layout, fields[i], field);
      set_component(state, i, field);
    }
  };
  hdf5::read_file(
      layout.comm, path, "start from",
      "give -initial_file a whole frame, or another array as -data_start, with -initial start",
      read);
}

}  // namespace pide
