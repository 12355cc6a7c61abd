#include "io/output/hdf5_writer.hpp"

#include <string_view>
#include <utility>

#include "grid/collective.hpp"
#include "io/output/hdf5_reader.hpp"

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

std::size_t hash_of(std::string_view bytes) { return std::hash<std::string_view>{}(bytes); }

}  // namespace

Writer::Writer(const Layout& layout, Moment moment, const Provenance& provenance)
    : layout_(layout), order_(layout) {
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

void Writer::add_from_root(std::string name, Handle type, const Extents& shape, const void* data) {
  const Share share = rank_of(layout_.comm) == 0 ? Share{{Slab::whole(shape)}, data} : Share{};
  datasets_.push_back({std::move(name), std::move(type), shape, {[=] { return Share(share); }}});
}

void Writer::add_text(std::string name, const std::string& text) {
  add_from_root(std::move(name), text_type(text.size()), {}, text.c_str());
}

void Writer::add_list(std::string name, std::span<const double> values) {
  add_from_root(std::move(name), real_type(), {values.size()}, values.data());
}

void Writer::add_list(std::string name, hsize_t size, hsize_t first,
                      std::span<const double> values) {
  const auto share = [=] {
    return Share{{{.shape = {size}, .start = {first}, .count = {values.size()}}}, values.data()};
  };
  datasets_.push_back({std::move(name), real_type(), {size}, {share}});
}

Writer::Share Writer::gather(Vec vector, int component) {
  Share share{.blocks = {}, .data = order_.gather(vector, component).data()};
  for (const Box& box : order_.boxes()) share.blocks.push_back(Slab::cells(layout_.mesh, box));
  return share;
}

void Writer::add_component(std::string name, Vec vector, int component) {
  datasets_.push_back(
      {std::move(name), real_type(), Slab::cells(layout_.mesh, {}).shape, {[=, this] {
         return gather(vector, component);
       }}});
}

void Writer::add_components(std::string name, Vec vector) {
  const int dof = dof_of(vector);
  datasets_.push_back(
      {std::move(name), real_type(), Slab::cells(layout_.mesh, {}).in_layer(0, dof).shape, {}});
  for (int component = 0; component < dof; ++component) {
    datasets_.back().shares.emplace_back([=, this] {
      Share share = gather(vector, component);
      for (Slab& block : share.blocks) block = block.in_layer(component, dof);
      return share;
    });
  }
}

std::uint64_t Writer::size_bound() const {
  // Metadata take about 300 bytes an object, but come in blocks, which double as names fill them.
  std::uint64_t bytes = 16384;
  for (const Dataset& dataset : datasets_) {
    bytes += H5Tget_size(dataset.type) * product(dataset.shape);
    bytes += 2560 + 4 * dataset.name.size();
  }
  return bytes;
}

void Writer::store(const SharedFile& file, const Dataset& dataset,
                   std::vector<WrittenBlock>& written) {
  Handle stored;
  file.step([&] {
    stored = Handle(H5Dcreate2(file.id(), dataset.name.c_str(), dataset.type,
                               Slab::whole(dataset.shape).memory_space(), link_properties(),
                               dataset_properties(), H5P_DEFAULT));
  });
  for (const auto& make_share : dataset.shares) {
    const Share share = make_share();
    file.step([&] {
      const auto* next = static_cast<const char*>(share.data);
      for (const Slab& block : share.blocks) {
        const std::string_view bytes(next, H5Tget_size(dataset.type) * product(block.count));
        if (bytes.empty()) continue;
        checked(H5Dwrite(stored, dataset.type, block.memory_space(), block.file_space(),
                         H5P_DEFAULT, next));
        written.push_back({.dataset = &dataset, .slab = block, .hash = hash_of(bytes)});
        next += bytes.size();
      }
    });
  }
}

void Writer::verify(const std::filesystem::path& path,
                    const std::vector<WrittenBlock>& written) const {
  const Reader file(path);
  for (const Attribute& attribute : attributes_) {
    if (file.attribute_bytes(attribute.name.c_str(), attribute.type) != attribute.bytes)
      throw ReadBackDiffers();
  }
  for (const auto& [dataset, slab, hash] : written) {
    if (hash_of(file.bytes(dataset->name, slab, dataset->type)) != hash) throw ReadBackDiffers();
  }
}

void Writer::write(const std::filesystem::path& path) const {
  SharedFile file(layout_.comm, path, size_bound());
  for (const Attribute& attribute : attributes_) {
    file.step([&] {
      const Handle stored(H5Acreate2(file.id(), attribute.name.c_str(), attribute.type,
                                     Slab::whole(attribute.shape).memory_space(), H5P_DEFAULT,
                                     H5P_DEFAULT));
      checked(H5Awrite(stored, attribute.type, attribute.bytes.data()));
    });
  }
  std::vector<WrittenBlock> written;
  for (const Dataset& dataset : datasets_) store(file, dataset, written);
  file.publish([&](const std::filesystem::path& draft) { verify(draft, written); });
}

void write_file(const std::filesystem::path& path, const Layout& layout, Moment moment,
                const Provenance& provenance, const std::function<void(Writer&)>& describe) {
  Writer writer(layout, moment, provenance);
  together(layout.comm, [&] { describe(writer); });
  writer.write(path);
}

}  // namespace pide::hdf5
