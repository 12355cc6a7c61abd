// The two roofs of one core, as JSON: flops per second in registers, bytes per second from memory.
#include <algorithm>
#include <array>
#include <chrono>
#include <cstdio>
#include <vector>

namespace {

#if defined(__AVX512F__)
constexpr int lanes = 8;
#elif defined(__AVX__)
constexpr int lanes = 4;
#else
constexpr int lanes = 2;
#endif
using Pack = double __attribute__((vector_size(lanes * sizeof(double))));

template <class Work>
double best_seconds(Work work) {
  std::chrono::duration<double> best = std::chrono::hours(1);
  for (int repeat = 0; repeat < 10; ++repeat) {
    const auto start = std::chrono::steady_clock::now();
    work();
    best = std::min<decltype(best)>(best, std::chrono::steady_clock::now() - start);
  }
  return best.count();
}

// Enough independent multiply-adds to fill the pipelines, and few enough to stay in registers.
double flop_rate() {
  constexpr int chains = 12, rounds = 10'000'000;
  volatile double opaque = 0.5;  // The compiler may neither know the input nor drop the result.
  const double seconds = best_seconds([&] {
    const double factor = opaque;
    std::array<Pack, chains> values{};
    for (int chain = 0; chain < chains; ++chain) values[chain] += chain;
    for (int round = 0; round < rounds; ++round) {
      for (Pack& value : values) value = value * factor + 0.25;
    }
    Pack sum{};
    for (const Pack& value : values) sum += value;
    double total = 0;
    for (int lane = 0; lane < lanes; ++lane) total += sum[lane];
    opaque = total / (lanes * chains);
  });
  return 2.0 * lanes * chains * rounds / seconds;
}

// y += x / 2 on arrays far larger than a cache: two reads and one write, with no hidden traffic.
double bandwidth() {
  constexpr std::size_t size = 1 << 25;
  std::vector<double> x(size, 1), y(size, 1);
  [[maybe_unused]] volatile double result = 0;
  const double seconds = best_seconds([&] {
    for (std::size_t i = 0; i < size; ++i) y[i] += x[i] / 2;
    result = y[size / 2];
  });
  return 3.0 * sizeof(double) * size / seconds;
}

}  // namespace

int main() { std::printf("{\"flop_rate\": %g, \"bandwidth\": %g}\n", flop_rate(), bandwidth()); }
