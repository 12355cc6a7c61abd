// NumPy's .npy files: a header, and then the bytes of one array.
#pragma once

#include <cstdint>
#include <filesystem>
#include <fstream>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "io/input/stored_array.hpp"
#include "io/input/text.hpp"

namespace pide {

struct NpyHeader {
  static constexpr std::size_t most_bytes = 4096;

  std::vector<std::int64_t> shape;
  bool is_fortran_order = false;
  char kind = 'f';  ///< f, i, u or b: float, signed or unsigned integer, truth value.
  std::size_t item_bytes = 8;
  bool is_big_endian = false;
  std::size_t data_offset = 0;

  /// `bytes` has an item for each value.
  void decode(std::string_view bytes, std::span<double> values) const;
};

/// `start` has the first most_bytes of a file, or all. Refuses what is no whole array of real
/// numbers.
[[nodiscard]] NpyHeader parse_npy_header(std::string_view start, std::uintmax_t file_bytes);

/// Reads only the parts of an array that are asked for.
class NpyFile {
 public:
  /// `content`, if set, takes the place of the file.
  explicit NpyFile(const std::filesystem::path& path, Content content = {});

  [[nodiscard]] const std::vector<std::int64_t>& shape() const { return header_.shape; }

  /// A block, with the last index fastest.
  void read(StoredArray::Indices start, StoredArray::Indices count, std::span<double> values);

 private:
  /// They hold until the next call.
  [[nodiscard]] std::string_view bytes(std::size_t offset, std::size_t count);

  Content content_;
  std::ifstream file_;
  std::string buffer_;
  NpyHeader header_;
};

/// The file of an array of doubles whose last index runs fastest.
[[nodiscard]] std::string format_npy(std::span<const std::size_t> shape,
                                     std::span<const double> values);

}  // namespace pide
