#include "io/output/checkpoint.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cstdint>
#include <string_view>

#include "base/fail.hpp"
#include "io/output/checksum.hpp"
#include "io/output/hdf5_reader.hpp"
#include "io/output/hdf5_writer.hpp"
#include "io/output/migration.hpp"

namespace pide {
namespace {

using hdf5::Slab;
using Identity = std::map<std::string, std::string>;

constexpr std::string_view start_afresh = "run without -restart to start afresh";

/// Covers the small datasets. HDF5's own checksums cover names, shapes and attributes.
std::int64_t records_checksum(const Checkpoint& checkpoint, const std::string& options) {
  Checksum checksum;
  checksum.add(options);
  for (const auto& [key, value] : checkpoint.identity) checksum.add(value);
  for (const auto& [name, values] : checkpoint.records) checksum.add(values);
  return checksum.value();
}

/// All but the state.
Checkpoint read_records(const hdf5::Reader& file) {
  file.require_known_format();
  if (!file.has("state")) {
    refuse("it is not a checkpoint; to start from a frame, use -initial_file");
  }
  Checkpoint checkpoint;
  checkpoint.moment = {.time = file.real_attribute("time").at(0),
                       .step = file.integer_attribute("step")};
  const hdf5::Extents shape = file.shape("state");
  checkpoint.components = shape.empty() ? 0 : static_cast<int>(shape[0]);
  for (const std::string& key : file.members("identity")) {
    checkpoint.identity[key] = file.text("identity/" + key);
  }
  for (const std::string& name : file.members("records")) {
    checkpoint.records[name] = file.list("records/" + name);
  }
  checkpoint.options = file.text("options");
  if (records_checksum(checkpoint, checkpoint.options) !=
      file.integer_attribute("records_checksum")) {
    refuse("the file is damaged (its records fail their checksum); {}", start_afresh);
  }
  name_packed_records(checkpoint.records);
  return checkpoint;
}

void require_grid(const hdf5::Reader& file, const Layout& layout) {
  const hdf5::Extents shape = file.shape("state");
  const hdf5::Extents stored(shape.begin() + (shape.empty() ? 0 : 1), shape.end());
  if (const hdf5::Extents grid = Slab::cells(layout.mesh, {}).shape; stored != grid) {
    refuse("it has another grid, of {} cells, not {}; use the same grid, or {}",
           hdf5::cells_text(stored), hdf5::cells_text(grid), start_afresh);
  }
  const std::vector<double> domain = hdf5::domain_of(layout.mesh);
  if (const std::vector<double> ends = file.real_attribute("domain"); ends != domain) {
    refuse("it has another -domain, {}, not {}; use the same one, or {}", fmt::join(ends, ","),
           fmt::join(domain, ","), start_afresh);
  }
}

/// A value for a message. A long one is cut to the part around where it departs from `other`.
std::string shown(const Identity& identity, const Identity& other, const std::string& key) {
  constexpr std::size_t context = 60;
  if (!identity.contains(key)) return "not set";
  const std::string& value = identity.at(key);
  const std::string rival = other.contains(key) ? other.at(key) : "";
  const std::size_t common = std::ranges::mismatch(value, rival).in1 - value.begin();
  const std::size_t first = common > context ? common - context : 0;
  return fmt::format("\"{}{}{}\"", first > 0 ? "..." : "", value.substr(first, 2 * context),
                     first + 2 * context < value.size() ? "..." : "");
}

void require_identity(const Identity& stored, const Identity& wanted) {
  const auto [there, here] = std::ranges::mismatch(stored, wanted);
  if (there == stored.end() && here == wanted.end()) return;
  const bool stored_first = here == wanted.end() || (there != stored.end() && *there < *here);
  const std::string& key = stored_first ? there->first : here->first;
  refuse("it is of another problem: {} was {} and is now {}; change it back, or {}", key,
         shown(stored, wanted, key), shown(wanted, stored, key), start_afresh);
}

}  // namespace

void write_checkpoint(const std::filesystem::path& path, const Layout& layout,
                      const Checkpoint& checkpoint, Vec state, const Provenance& provenance) {
  GridChecksum checksum(layout);
  checksum.add(Entries<const double>(state).span(), dof_of(state));
  std::map<std::string, OwnedVec> arrays;
  for (const auto& [name, values] : checkpoint.arrays) {
    const auto dof = static_cast<int>(std::ssize(values) / layout.patch.size());
    checksum.add(values, dof);
    check(VecCreateMPIWithArray(layout.comm, dof, static_cast<PetscInt>(values.size()),
                                PETSC_DETERMINE, values.data(), arrays[name].out()));
  }
  const std::int64_t state_checksum = checksum.value();
  // Rank 0's records are the ones stored, and any rank may be the one to store an attribute.
  std::int64_t root_checksum = records_checksum(checkpoint, provenance.options);
  MPI_Bcast(&root_checksum, 1, MPI_INT64_T, 0, layout.comm);
  hdf5::write_file(path, layout, checkpoint.moment, provenance, [&](hdf5::Writer& file) {
    file.add_attribute("state_checksum", state_checksum);
    file.add_attribute("records_checksum", root_checksum);
    for (const auto& [key, value] : checkpoint.identity) file.add_text("identity/" + key, value);
    for (const auto& [name, values] : checkpoint.records) file.add_list("records/" + name, values);
    file.add_components("state", state);
    for (const auto& [name, array] : arrays) file.add_components("arrays/" + name, array);
  });
}

Checkpoint read_checkpoint_records(const std::filesystem::path& path, MPI_Comm comm) {
  Checkpoint checkpoint;
  hdf5::read_file(comm, path, "restart from", start_afresh,
                  [&](const hdf5::Reader& file) { checkpoint = read_records(file); });
  return checkpoint;
}

Checkpoint read_checkpoint(const std::filesystem::path& path, const Layout& layout,
                           const Identity& identity, Vec state) {
  Checkpoint checkpoint;
  std::int64_t state_checksum = 0;
  GridChecksum checksum(layout);
  hdf5::read_file(layout.comm, path, "restart from", start_afresh, [&](const hdf5::Reader& file) {
    checkpoint = read_records(file);
    require_grid(file, layout);
    require_identity(checkpoint.identity, identity);
    state_checksum = file.integer_attribute("state_checksum");
    const Slab patch = Slab::cells(layout.mesh, layout.patch);
    std::vector<double> values(layout.patch.size());
    for (int component = 0; component < checkpoint.components; ++component) {
      file.read("state", patch.in_layer(component, checkpoint.components), values);
      checksum.add(values, 1);
      if (component < dof_of(state)) set_component(state, component, values);
    }
    for (const std::string& name : file.members("arrays")) checkpoint.arrays[name];
    for (auto& [name, array] : checkpoint.arrays) {
      const hdf5::Extents shape = file.shape("arrays/" + name);
      const int dof = shape.empty() ? 0 : static_cast<int>(shape[0]);
      array.resize(values.size() * dof);
      for (int component = 0; component < dof; ++component) {
        file.read("arrays/" + name, patch.in_layer(component, dof), values);
        checksum.add(values, 1);
        for (std::size_t i = 0; i < values.size(); ++i) array[i * dof + component] = values[i];
      }
    }
  });
  if (checksum.value() != state_checksum) {
    refuse("cannot restart from {}: the file is damaged (its state fails its checksum); {}",
           path.string(), start_afresh);
  }
  return checkpoint;
}

}  // namespace pide
