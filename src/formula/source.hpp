#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace pide::formula {

struct Source {
  std::string text;
  std::string origin;  ///< such as "case.opts:7: -flux_x"
};

/// Cuts a text short at the first place where a word stands alone, and returns what follows that.
/// Blanks in place of the rest keep the columns in messages true.
[[nodiscard]] std::optional<Source> split_at_word(Source& source, const std::string& word);

/// Fails for bad input at a column of the text, counted from 1.
[[noreturn]] void refuse_at(const Source& source, int column, std::string_view problem);

}  // namespace pide::formula
