#include "io/input/stored_array.hpp"

#include <algorithm>
#include <memory>
#include <numeric>

namespace pide {

void for_each_run(StoredArray::Indices sizes, StoredArray::Indices start,
                  StoredArray::Indices count,
                  const std::function<void(std::size_t offset, std::size_t n)>& visit) {
  if (sizes.empty()) return visit(0, 1);
  const std::size_t runs =
      std::reduce(count.begin(), count.end() - 1, std::size_t{1}, std::multiplies{});
  for (std::size_t run = 0; run < runs; ++run) {
    std::size_t offset = start.back();
    std::size_t stride = sizes.back();
    for (std::size_t k = sizes.size() - 1, rest = run; k-- > 0; rest /= count[k]) {
      offset += stride * (start[k] + rest % count[k]);
      stride *= sizes[k];
    }
    visit(offset, count.back());
  }
}

StoredArray array_in_memory(std::vector<Dimension> dimensions, std::vector<double> values,
                            std::string part) {
  std::vector<std::size_t> sizes(dimensions.size());
  std::ranges::transform(dimensions, sizes.begin(), &Dimension::size);
  const auto all = std::make_shared<const std::vector<double>>(std::move(values));
  const auto read = [=](auto start, auto count, std::span<double> block) {
    auto next = block.begin();
    for_each_run(sizes, start, count, [&](std::size_t offset, std::size_t n) {
      next = std::copy_n(all->data() + offset, n, next);
    });
  };
  return {std::move(dimensions), read, std::move(part)};
}

}  // namespace pide
