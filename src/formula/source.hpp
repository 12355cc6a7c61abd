#pragma once

#include <string>
#include <string_view>

namespace pide::formula {

struct Source {
  std::string text;
  std::string origin;  ///< such as "case.opts:7: -flux_x"
};

/// Fails for bad input at a column of the text, counted from 1.
[[noreturn]] void refuse_at(const Source& source, int column, std::string_view problem);

}  // namespace pide::formula
