#include "codegen/code_cache.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

namespace pide::codegen {
namespace {

// All that the compiler sees.
std::string key_of(std::span<const Loop> loops, std::span<const ArrayShape> shapes,
                   const Target& target) {
  std::string key = fmt::format("{} {}\n", static_cast<int>(target.isa), target.prefetches);
  for (const auto& [stride, component_stride, slab_axis] : shapes)
    key += fmt::format("{} {} {}\n", stride, component_stride, slab_axis);
  for (const Loop& loop : loops) key += fmt::format("{} {}", loop.narrow, listing(loop));
  return key;
}

}  // namespace

CodeCache& CodeCache::of_process() {
  static auto* const cache =
      new CodeCache;  // Never destroyed, since LLVM's own statics may go first.
  return *cache;
}

std::vector<Runner> CodeCache::compile(std::span<const Loop> loops,
                                       std::span<const ArrayShape> shapes, const Target& target) {
  std::string key = key_of(loops, shapes, target);
  if (const auto found = std::ranges::find(entries_, key, &Entry::key); found != entries_.end()) {
    entries_.splice(entries_.begin(), entries_, found);
  } else {
    entries_.push_front({std::move(key), codegen::compile(loops, shapes, target)});
    if (entries_.size() > capacity) entries_.pop_back();
  }
  return entries_.front().runners;
}

}  // namespace pide::codegen
