#include "base/aligned.hpp"

#include <sys/mman.h>

#include <new>

namespace pide {

void* allocate_lines(std::size_t bytes) {
  constexpr std::size_t huge_page = std::size_t{2} << 20;
  const std::size_t unit = bytes >= huge_page / 4 ? huge_page : line_doubles * sizeof(double);
  const std::size_t size = (bytes + unit - 1) / unit * unit;
  void* memory = std::aligned_alloc(unit, size);
  if (memory == nullptr) throw std::bad_alloc();
#ifdef MADV_HUGEPAGE
  if (unit == huge_page) static_cast<void>(madvise(memory, size, MADV_HUGEPAGE));
#endif
  return memory;
}

}  // namespace pide
