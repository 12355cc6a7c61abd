#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "io/output/hdf5.hpp"

namespace pide::hdf5 {

/// One rank's view of an HDF5 file. Nothing here communicates, so a damaged file cannot leave
/// ranks waiting for each other. A refusal says what is wrong; read_file adds where.
class Reader {
 public:
  explicit Reader(const std::filesystem::path& path);

  /// For a file of ours: refuses a newer format.
  void require_known_format() const;

  [[nodiscard]] bool has_attribute(const char* name) const;
  [[nodiscard]] std::int64_t integer_attribute(const char* name) const;
  [[nodiscard]] std::vector<double> real_attribute(const char* name) const;

  /// The names in a group at the root; none if there is no such group.
  [[nodiscard]] std::vector<std::string> members(const std::string& group) const;
  [[nodiscard]] bool has(const std::string& name_at_root) const;
  [[nodiscard]] bool has_dataset(const std::string& path) const;
  /// Whether a dataset has dimension scales, which are its coordinates.
  [[nodiscard]] bool has_scales(const std::string& name) const;

  [[nodiscard]] Extents shape(const std::string& name) const;
  [[nodiscard]] std::string text(const std::string& name) const;
  [[nodiscard]] std::vector<double> list(const std::string& name) const;
  /// `slab.shape` must be the dataset's.
  void read(const std::string& name, const Slab& slab, std::span<double> values) const;

  /// An attribute, or a block of a dataset, as the bytes of values of some type.
  [[nodiscard]] std::string attribute_bytes(const char* name, hid_t type) const;
  [[nodiscard]] std::string bytes(const std::string& name, const Slab& slab, hid_t type) const;

 private:
  [[nodiscard]] Handle dataset(const std::string& name) const;

  ErrorStackGuard silence_;
  Handle file_;
};

/// Collective: runs `work` on each rank's Reader. If it fails on any, all ranks refuse with
/// "cannot ACTION PATH: cause; remedy", where `remedy` serves for damage.
void read_file(MPI_Comm comm, const std::filesystem::path& path, std::string_view action,
               std::string_view remedy, const std::function<void(const Reader&)>& work);

/// Cells per axis as users give them, x first: "200 x 100".
[[nodiscard]] std::string cells_text(const Extents& shape);

}  // namespace pide::hdf5
