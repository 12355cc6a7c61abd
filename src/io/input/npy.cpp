#include "io/input/npy.hpp"

#include <fmt/ranges.h>

#include <bit>
#include <charconv>
#include <cmath>

#include "base/fail.hpp"
#include "io/input/strings.hpp"

namespace pide {
namespace {

constexpr std::string_view magic = "\x93NUMPY";

std::uint64_t bits_of(std::string_view item, bool is_big_endian) {
  std::uint64_t bits = 0;
  for (std::size_t i = 0; i < item.size(); ++i)
    bits = (bits << 8U) | static_cast<unsigned char>(item[is_big_endian ? i : item.size() - 1 - i]);
  return bits;
}

double half_float(std::uint64_t bits) {
  const auto exponent = static_cast<int>((bits >> 10U) & 31U);
  const auto fraction = static_cast<double>(bits & 1023U);
  const double special = fraction == 0 ? INFINITY : NAN;
  const double size =
      exponent == 31 ? special
                     : std::ldexp(fraction + (exponent > 0 ? 1024 : 0), std::max(exponent, 1) - 25);
  return (bits >> 15U) != 0 ? -size : size;
}

// What follows a key in the header, which is a dictionary in Python's syntax.
std::string_view entry(std::string_view dictionary, const std::string& key) {
  const std::size_t at = dictionary.find(key);
  const std::size_t colon = at == std::string_view::npos ? at : dictionary.find(':', at);
  if (colon == std::string_view::npos) refuse("its header has no {}; save it with numpy.save", key);
  return trimmed(dictionary.substr(colon + 1));
}

void read_type(std::string_view text, NpyHeader& header) {
  const std::string_view type = text.substr(0, text.find_first_of(",}"));
  const bool is_plain = type.size() == 5 && contains("<>|", type[1]) && contains("fiub", type[2]) &&
                        contains(type[2] == 'f' ? "248" : "1248", type[3]);
  if (!is_plain)
    refuse("its dtype {} is not one of real numbers; save it as float64", excerpt(type));
  header.is_big_endian = type[1] == '>';
  header.kind = type[2];
  header.item_bytes = type[3] - '0';
}

std::vector<std::int64_t> read_shape(std::string_view text) {
  const std::size_t end = text.find(')');
  if (!text.starts_with('(') || end == std::string_view::npos)
    refuse("its header has no shape; save it with numpy.save");
  std::vector<std::int64_t> shape;
  for (std::string_view part : split(text.substr(1, end - 1), ",")) {
    part = trimmed(part);
    if (part.empty()) continue;
    if (std::from_chars(part.data(), part.data() + part.size(), shape.emplace_back()).ec !=
            std::errc{} ||
        shape.back() < 0)
      refuse("its shape has the size {}; save it with numpy.save", excerpt(part));
  }
  return shape;
}

}  // namespace

void NpyHeader::decode(std::string_view bytes, std::span<double> values) const {
  const std::size_t unused_bits = 64 - 8 * item_bytes;
  for (std::size_t i = 0; i < values.size(); ++i) {
    const std::uint64_t bits = bits_of(bytes.substr(i * item_bytes, item_bytes), is_big_endian);
    if (kind == 'i') {
      values[i] =
          static_cast<double>(std::bit_cast<std::int64_t>(bits << unused_bits) >> unused_bits);
    } else if (kind != 'f') {
      values[i] = static_cast<double>(bits);
    } else if (item_bytes == 2) {
      values[i] = half_float(bits);
    } else {
      values[i] = item_bytes == 4 ? std::bit_cast<float>(static_cast<std::uint32_t>(bits))
                                  : std::bit_cast<double>(bits);
    }
  }
}

NpyHeader parse_npy_header(std::string_view start, std::uintmax_t file_bytes) {
  if (!start.starts_with(magic) || start.size() < magic.size() + 6)
    refuse("it is not a .npy file; save one array with numpy.save");
  // Two bytes give the version, and then two or four the length of the dictionary.
  const std::size_t length_bytes = start[magic.size()] == 1 ? 2 : 4;
  const std::size_t first = magic.size() + 2 + length_bytes;
  NpyHeader header;
  header.data_offset = first + bits_of(start.substr(first - length_bytes, length_bytes), false);
  if (header.data_offset > start.size())
    refuse("its header is cut short, or too long; save it again");
  const std::string_view dictionary = start.substr(first, header.data_offset - first);
  read_type(entry(dictionary, "descr"), header);
  header.is_fortran_order = entry(dictionary, "fortran_order").starts_with("True");
  header.shape = read_shape(entry(dictionary, "shape"));

  auto needed = static_cast<double>(header.item_bytes);
  for (const std::int64_t size : header.shape) needed *= static_cast<double>(size);
  needed += static_cast<double>(header.data_offset);
  if (!(needed <= static_cast<double>(file_bytes)))
    refuse("it is cut short, at {} bytes of {:.0f}; copy or save it again", file_bytes, needed);
  return header;
}

NpyFile::NpyFile(const std::filesystem::path& path, Content content)
    : content_(std::move(content)) {
  if (!content_) {
    file_.open(path, std::ios::binary);
    if (!file_ || !std::filesystem::is_regular_file(path))
      refuse("there is no such file, or it cannot be read");
  }
  const std::uintmax_t size = content_ ? content_->size() : std::filesystem::file_size(path);
  header_ = parse_npy_header(bytes(0, std::min<std::uintmax_t>(size, NpyHeader::most_bytes)), size);
}

std::string_view NpyFile::bytes(std::size_t offset, std::size_t count) {
  if (content_) return std::string_view(*content_).substr(offset, count);
  buffer_.resize(count);
  if (!file_.seekg(static_cast<std::streamoff>(offset)).read(buffer_.data(), std::ssize(buffer_)))
    refuse("reading it failed");
  return buffer_;
}

void NpyFile::read(StoredArray::Indices start, StoredArray::Indices count,
                   std::span<double> values) {
  const auto as_stored = [&](const auto& indices) {
    std::vector<std::size_t> found(indices.begin(), indices.end());
    if (header_.is_fortran_order) std::ranges::reverse(found);
    return found;
  };
  std::vector<double> transposed(header_.is_fortran_order ? values.size() : 0);
  std::span<double> rest = header_.is_fortran_order ? transposed : values;
  const std::size_t size = header_.item_bytes;
  for_each_run(as_stored(shape()), as_stored(start), as_stored(count),
               [&](std::size_t item, std::size_t n) {
                 header_.decode(bytes(header_.data_offset + item * size, n * size), rest.first(n));
                 rest = rest.subspan(n);
               });
  for (std::size_t stored = 0; stored < transposed.size(); ++stored) {
    std::size_t place = 0;
    for (std::size_t left = stored; const std::size_t n : count) {
      place = place * n + left % n;
      left /= n;
    }
    values[place] = transposed[stored];
  }
}

std::string format_npy(std::span<const std::size_t> shape, std::span<const double> values) {
  std::string dictionary =
      fmt::format("{{'descr': '{}f8', 'fortran_order': False, 'shape': ({}{})}}",
                  std::endian::native == std::endian::big ? '>' : '<', fmt::join(shape, ", "),
                  shape.size() == 1 ? "," : "");
  // Version 1.0. Blanks and a line end fill the header to a multiple of 64 bytes.
  dictionary.append(63 - (magic.size() + 4 + dictionary.size()) % 64, ' ') += '\n';
  std::string file(magic);
  for (const std::size_t byte :
       {std::size_t{1}, std::size_t{0}, dictionary.size() % 256, dictionary.size() / 256})
    file += static_cast<char>(byte);
  file += dictionary;
  return file.append(reinterpret_cast<const char*>(values.data()), values.size_bytes());
}

}  // namespace pide
