#include "io/output/hdf5_writer.hpp"

#include <string_view>
#include <utility>

#include "base/fail.hpp"
#include "grid/collective.hpp"

namespace pide::hdf5 {
namespace {

Handle real_type() { return Handle(H5Tcopy(H5T_NATIVE_DOUBLE)); }

/// Contiguous, and not filled before it is written.
Handle dataset_properties() {
  Handle properties(H5Pcreate(H5P_DATASET_CREATE));
  checked(H5Pset_fill_time(properties, H5D_FILL_TIME_NEVER));
  return properties;
}

Handle link_properties() {
  Handle properties(H5Pcreate(H5P_LINK_CREATE));
  checked(H5Pset_create_intermediate_group(properties, 1));
  checked(H5Pset_char_encoding(properties, H5T_CSET_UTF8));
  return properties;
}

}  // namespace

Writer::Writer(const Layout& layout, Moment moment, const Provenance& provenance)
    : comm_(layout.comm) {
  constexpr std::string_view version = PIDE_VERSION;
  const std::vector<double> domain = domain_of(layout.mesh);
  add_attribute("format_version", format_version);
  add_attribute("program_version", text_type(version.size()), {}, PIDE_VERSION);
  add_attribute("time", real_type(), {}, &moment.time);
  add_attribute("step", moment.step);
  add_attribute("domain", real_type(), {domain.size()}, domain.data());
  add_text("options", provenance.options);
}

void Writer::add_attribute(std::string name, Handle type, Extents shape, const void* data) {
  std::string bytes(static_cast<const char*>(data), H5Tget_size(type) * product(shape));
  attributes_.push_back({std::move(name), std::move(type), std::move(shape), std::move(bytes)});
}

void Writer::add_attribute(std::string name, std::int64_t value) {
  add_attribute(std::move(name), Handle(H5Tcopy(H5T_NATIVE_INT64)), {}, &value);
}

void Writer::add_text(std::string name, const std::string& text) {
  datasets_.push_back({std::move(name), text_type(text.size()), {}, text.c_str(), false});
}

void Writer::add_list(std::string name, std::span<const double> values) {
  datasets_.push_back(
      {std::move(name), real_type(), Slab::whole({values.size()}), values.data(), false});
}

void Writer::add_shared(std::string name, Slab slab, std::span<const double> values) {
  if (values.size() < product(slab.count)) fail(Failure::internal, "too few values for {}", name);
  datasets_.push_back({std::move(name), real_type(), std::move(slab), values.data(), true});
}

std::uint64_t Writer::size_bound() const {
  // Metadata take about 300 bytes an object, but come in blocks, which double as names fill them.
  std::uint64_t bytes = 16384;
  for (const Dataset& dataset : datasets_) {
    bytes += H5Tget_size(dataset.type) * product(dataset.slab.shape);
    bytes += 2560 + 4 * dataset.name.size();
  }
  return bytes;
}

void Writer::store(const SharedFile& file, const Dataset& dataset) const {
  Handle stored;
  file.step([&] {
    stored = Handle(H5Dcreate2(file.id(), dataset.name.c_str(), dataset.type,
                               Slab::whole(dataset.slab.shape).memory_space(), link_properties(),
                               dataset_properties(), H5P_DEFAULT));
  });
  file.step([&] {
    if (product(dataset.slab.shape) == 0 || (!dataset.shared && rank_of(comm_) != 0)) return;
    const Handle transfer(H5Pcreate(H5P_DATASET_XFER));
    if (dataset.shared) checked(H5Pset_dxpl_mpio(transfer, H5FD_MPIO_COLLECTIVE));
    checked(H5Dwrite(stored, dataset.type, dataset.slab.memory_space(), dataset.slab.file_space(),
                     transfer, dataset.data));
  });
}

void Writer::write(const std::filesystem::path& path) const {
  SharedFile file(comm_, path, size_bound());
  for (const Attribute& attribute : attributes_) {
    file.step([&] {
      const Handle stored(H5Acreate2(file.id(), attribute.name.c_str(), attribute.type,
                                     Slab::whole(attribute.shape).memory_space(), H5P_DEFAULT,
                                     H5P_DEFAULT));
      checked(H5Awrite(stored, attribute.type, attribute.bytes.data()));
    });
  }
  for (const Dataset& dataset : datasets_) store(file, dataset);
  file.publish();
}

void write_file(const std::filesystem::path& path, const Layout& layout, Moment moment,
                const Provenance& provenance, const std::function<void(Writer&)>& describe) {
  Writer writer(layout, moment, provenance);
  together(layout.comm, [&] { describe(writer); });
  writer.write(path);
}

}  // namespace pide::hdf5
