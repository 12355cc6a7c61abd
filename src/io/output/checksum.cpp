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

std::uint64_t terms(std::uint64_t position, std::span<const double> values) {
  std::uint64_t sum = 0;
  for (const double value : values) sum += term(position++, std::bit_cast<std::uint64_t>(value));
  return sum;
}

}  // namespace

void Checksum::add(std::string_view text) {
  for (const char byte : text) sum_ += term(position_++, static_cast<unsigned char>(byte));
}

void Checksum::add(std::span<const double> values) {
  sum_ += terms(position_, values);
  position_ += values.size();
}

std::int64_t grid_checksum(const Layout& layout, std::span<const double> values) {
  const Box grid = layout.mesh.box();
  const Box& patch = layout.patch;
  const std::ptrdiff_t components = patch.empty() ? 0 : std::ssize(values) / patch.size();
  std::uint64_t sum = 0;
  for (std::ptrdiff_t component = 0; component < components; ++component) {
    patch.for_each_row([&](const Index& first) {
      sum += terms(component * grid.size() + grid.offset(first),
                   values.subspan(component * patch.size() + patch.offset(first), patch.extent(0)));
    });
  }
  MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_UINT64_T, MPI_SUM, layout.comm);
  return static_cast<std::int64_t>(sum);
}

}  // namespace pide
