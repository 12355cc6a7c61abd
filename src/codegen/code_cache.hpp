#pragma once

#include <cstddef>
#include <list>
#include <span>
#include <string>
#include <vector>

#include "codegen/back_end.hpp"

namespace pide::codegen {

/// The machine code of the latest runs in a process. Coefficients and parameters are not part of a
/// loop, so runs that differ only in those share their code.
class CodeCache {
 public:
  /// That which all runs share. They take turns.
  [[nodiscard]] static CodeCache& of_process();

  /// As codegen::compile().
  [[nodiscard]] std::vector<Runner> compile(std::span<const Loop> loops,
                                            std::span<const ArrayShape> shapes,
                                            const Target& target);

  [[nodiscard]] std::size_t size() const { return entries_.size(); }

 private:
  static constexpr std::size_t capacity = 64;

  struct Entry {
    std::string key;
    std::vector<Runner> runners;
  };

  std::list<Entry> entries_;  ///< The most recently used first.
};

}  // namespace pide::codegen
