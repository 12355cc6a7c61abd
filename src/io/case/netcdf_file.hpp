// NetCDF-C's identifiers and error codes, as C++ objects and refusals.
#pragma once

#include <netcdf.h>

#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "io/input/encoding.hpp"
#include "io/input/text.hpp"

namespace pide::netcdf {

void check(int status);

/// It is valid while its file is open.
struct Variable {
  int group = 0;
  int id = NC_GLOBAL;

  [[nodiscard]] std::string name() const;
  [[nodiscard]] nc_type type() const;
  [[nodiscard]] bool is_numeric() const;
  [[nodiscard]] std::vector<int> dimensions() const;
  [[nodiscard]] std::vector<std::size_t> shape() const;
  /// Of an attribute; empty if there is none of that kind.
  [[nodiscard]] std::string text(const char* attribute) const;
  [[nodiscard]] Encoding::Attribute numbers(const char* attribute) const;

  /// Unpacked, with NaN for what is missing.
  void read(std::span<const std::size_t> start, std::span<const std::size_t> count,
            std::span<double> values) const;
  [[nodiscard]] std::vector<double> values() const;
};

[[nodiscard]] std::string dimension_name(int group, int dimension);
[[nodiscard]] std::vector<Variable> variables_of(int group);
/// Those of a group and of all that contain it, the nearest first.
[[nodiscard]] std::vector<Variable> variables_seen_from(int group);

class File {
 public:
  /// `content`, if set, takes the place of the file.
  File(const std::filesystem::path& path, Content content);
  File(const File&) = delete;
  File& operator=(const File&) = delete;
  ~File() { nc_close(id_); }

  /// By a path such as /model/soil, which is empty for the root.
  [[nodiscard]] int group(const std::string& path) const;
  /// Refuses a classic file that is cut short, whose end the library would read as zeros.
  void require_whole(std::uintmax_t bytes) const;

 private:
  Content content_;
  int id_ = -1;
};

}  // namespace pide::netcdf
