#pragma once

#include <gmock/gmock.h>

#include <functional>
#include <initializer_list>
#include <string_view>

#include "pide/error.hpp"

namespace pide {

/// Expects `action` to fail for bad input, with a message that holds all of `parts`.
inline void expect_refusal(const std::function<void()>& action,
                           std::initializer_list<std::string_view> parts) {
  try {
    action();
    ADD_FAILURE() << "not refused; expected " << testing::PrintToString(parts);
  } catch (const Error& error) {
    EXPECT_EQ(error.failure(), Failure::bad_input);
    for (const std::string_view part : parts) EXPECT_THAT(error.what(), testing::HasSubstr(part));
  }
}

}  // namespace pide
