#include "io/output/checksum.hpp"

#include <bit>
#include <cstddef>

namespace pide {
namespace {

/// A checksum is the sum of these terms modulo 2^64, which can be taken in any order. Each is
/// SplitMix64's output function, which is one-to-one, of a word offset by its position.
std::uint64_t term(std::uint64_t position, std::uint64_t word) {
  word += (position + 1) * 0x9e3779b97f4a7c15;
  word = (word ^ (word >> 30)) * 0xbf58476d1ce4e5b9;
  word = (word ^ (word >> 27)) * 0x94d049bb133111eb;
  return word ^ (word >> 31);
}

std::uint64_t term(std::uint64_t position, double value) {
  return term(position, std::bit_cast<std::uint64_t>(value));
}

}  // namespace

void Checksum::add(std::string_view text) {
  for (const char byte : text)
    sum_ += term(position_++, std::uint64_t{static_cast<unsigned char>(byte)});
}

void Checksum::add(std::span<const double> values) {
  for (const double value : values) sum_ += term(position_++, value);
}

void GridChecksum::add(std::span<const double> values, int dof) {
  const Box grid = layout_.mesh.box();
  const Box& patch = layout_.patch;
  patch.for_each_row([&](const Index& first) {
    const double* row = &values[dof * patch.offset(first)];
    for (int c = 0; c < dof; ++c) {
      const std::uint64_t position = (components_ + c) * grid.size() + grid.offset(first);
      for (std::ptrdiff_t i = 0; i < patch.extent(0); ++i)
        sum_ += term(position + i, row[i * dof + c]);
    }
  });
  components_ += dof;
}

std::int64_t GridChecksum::value() const {
  std::uint64_t sum = sum_;
  MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_UINT64_T, MPI_SUM, layout_.comm);
  return static_cast<std::int64_t>(sum);
}

}  // namespace pide
