#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <span>
#include <string>
#include <vector>

#include "io/output/hdf5.hpp"
#include "io/output/layout.hpp"
#include "io/output/shared_file.hpp"

namespace pide::hdf5 {

/// Lists what a file will hold, and then writes it with all ranks. The list comes first because it
/// gives the size of the file. Every rank adds the same items; datasets are viewed, not copied.
class Writer {
 public:
  /// Starts with what every file holds: versions, options, moment and domain.
  Writer(const Layout& layout, Moment moment, const Provenance& provenance);

  void add_attribute(std::string name, std::int64_t value);
  /// Datasets that are the same on every rank.
  void add_text(std::string name, const std::string& text);
  void add_list(std::string name, std::span<const double> values);
  /// A dataset of which this rank gives one block, which may be empty.
  void add_shared(std::string name, Slab slab, std::span<const double> values);

  /// Collective. The file appears whole, or all ranks throw cannot_write.
  void write(const std::filesystem::path& path) const;

 private:
  struct Attribute {
    std::string name;
    Handle type;
    Extents shape;
    std::string bytes;
  };
  struct Dataset {
    std::string name;
    Handle type;
    Slab slab;
    const void* data;
    bool shared;
  };

  void add_attribute(std::string name, Handle type, Extents shape, const void* data);
  [[nodiscard]] std::uint64_t size_bound() const;
  void store(const SharedFile& file, const Dataset& dataset) const;

  Silence silence_;
  MPI_Comm comm_;
  std::vector<Attribute> attributes_;
  std::vector<Dataset> datasets_;
};

/// Collective: writes what `describe` adds. If that throws on any rank, all do, before any writes.
void write_file(const std::filesystem::path& path, const Layout& layout, Moment moment,
                const Provenance& provenance, const std::function<void(Writer&)>& describe);

}  // namespace pide::hdf5
