// Checksums against accidental damage. They are part of the checkpoint format: a change to their
// arithmetic needs a new format_version. A change to any one value always changes them.
#pragma once

#include <cstdint>
#include <span>
#include <string_view>

#include "io/output/layout.hpp"

namespace pide {

/// The checksum of a sequence.
class Checksum {
 public:
  void add(std::string_view text);
  void add(std::span<const double> values);

  [[nodiscard]] std::int64_t value() const { return static_cast<std::int64_t>(sum_); }

 private:
  std::uint64_t sum_ = 0;
  std::uint64_t position_ = 0;
};

/// That of the components over the whole grid, one after the other, however the grid is divided.
class GridChecksum {
 public:
  explicit GridChecksum(const Layout& layout) : layout_(layout) {}

  /// The next `dof` components, interleaved over the patch.
  void add(std::span<const double> values, int dof);

  /// Collective.
  [[nodiscard]] std::int64_t value() const;

 private:
  Layout layout_;
  std::uint64_t sum_ = 0;
  int components_ = 0;
};

}  // namespace pide
