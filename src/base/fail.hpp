#pragma once

#include <fmt/format.h>

#include <utility>

#include "pide/error.hpp"

namespace pide {

template <class... Args>
[[noreturn]] void fail(Failure failure, fmt::format_string<Args...> message, Args&&... args) {
  throw Error(failure, fmt::format(message, std::forward<Args>(args)...));
}

/// Fails for bad input.
template <class... Args>
[[noreturn]] void refuse(fmt::format_string<Args...> message, Args&&... args) {
  fail(Failure::bad_input, message, std::forward<Args>(args)...);
}

}  // namespace pide
