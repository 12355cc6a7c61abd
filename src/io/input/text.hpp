// From the bytes of a file to text that parsers can trust.
#pragma once

#include <cstddef>
#include <filesystem>
#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

namespace pide {

inline constexpr std::size_t max_file_bytes = std::size_t{64} << 20;

/// The bytes of a file that exists only in memory.
using Content = std::shared_ptr<const std::string>;

/// Gives the bytes of a file. A parallel run reads on one rank and broadcasts.
using FileReader = std::function<std::string(const std::filesystem::path&)>;

/// The bytes of a file or pipe. Refuses a missing file, a folder, and more than max_file_bytes.
[[nodiscard]] std::string read_file(const std::filesystem::path& path);

/// UTF-8 with LF line ends. Other bytes become U+FFFD, which is harmless in a comment or a title.
[[nodiscard]] std::string decode_text(std::string_view bytes, const std::string& name);

/// False if decode_text() has replaced a part of this text.
[[nodiscard]] bool is_decoded(std::string_view text);

/// For text whose every character matters: refuses it unless is_decoded().
void require_decoded(std::string_view text, const std::string& place);

/// Trimmed, with blanks for what was replaced: that may have been a space, a quote or a minus.
[[nodiscard]] std::string decoded_part(std::string_view text);

/// True if these bytes, written on one line of a file, are read back unchanged.
[[nodiscard]] bool is_plain_text(std::string_view bytes);

/// Text with the quotes, dashes and spaces of word processors replaced by those of ASCII.
class PlainText {
 public:
  explicit PlainText(std::string typed);

  [[nodiscard]] const std::string& text() const { return text_; }

  /// What was typed for `part`, a view into text(). A file name needs its own dashes and quotes.
  [[nodiscard]] std::string as_typed(std::string_view part) const;

 private:
  /// The offsets just behind one replacement.
  struct Anchor {
    std::size_t plain;
    std::size_t typed;
  };

  [[nodiscard]] std::size_t typed_offset(std::size_t plain) const;

  std::string typed_;
  std::string text_;
  std::vector<Anchor> anchors_{{.plain = 0, .typed = 0}};
};

}  // namespace pide
