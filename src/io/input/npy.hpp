// NumPy's .npy files: a header, and then the bytes of one array.
#pragma once

#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

namespace pide {

struct NpyHeader {
  static constexpr std::size_t most_bytes = 4096;

  std::vector<std::int64_t> shape;
  bool is_fortran_order = false;
  char kind =
      'f';  ///< f, i, u or b, for floats, integers with and without a sign, and truth values.
  std::size_t item_bytes = 8;
  bool is_big_endian = false;
  std::size_t data_offset = 0;

  /// `bytes` has an item for each value.
  void decode(std::string_view bytes, std::span<double> values) const;
};

/// `start` has the first most_bytes of a file, or all. Refuses what is no whole array of real
/// numbers.
[[nodiscard]] NpyHeader parse_npy_header(std::string_view start, std::uintmax_t file_bytes);

}  // namespace pide
