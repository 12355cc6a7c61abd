#include "problem/data_array.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>

#include "base/fail.hpp"
#include "formula/curve.hpp"

namespace pide {
namespace {

// enclose() visits every block that an interval covers.
constexpr int most_blocks = 4096;
constexpr int most_blocks_in_time = 16 * most_blocks;
constexpr int numbers_per_block = 3;

std::uint64_t hash_of(double value, std::uint64_t index) {
  constexpr std::uint64_t odd = 0x9e3779b97f4a7c15;
  const auto bits = std::bit_cast<std::uint64_t>(std::isnan(value) ? double{NAN} : value);
  return std::rotl((bits ^ (index * odd)) * odd, 29) * odd;
}

}  // namespace

/// The derivative in time, of the position and of the slice before.
class DataArray::Rate final : public formula::Function {
 public:
  explicit Rate(std::shared_ptr<const DataArray> array) : array_(std::move(array)) {}

  void operator()(std::span<const double* const> arguments,
                  std::span<double> result) const override {
    for (std::size_t i = 0; i < result.size(); ++i) {
      const std::ptrdiff_t place = array_->place_at(arguments, i);
      const double before = arguments.back()[i];
      result[i] = 0;
      if (!(before >= 0 && before < array_->slice_count() - 1)) continue;
      const auto k = static_cast<int>(before);
      result[i] = (array_->value(place, {k + 1}) - array_->value(place, {k})) / duration(k);
    }
  }
  [[nodiscard]] formula::Enclosure enclose(std::span<const Interval> arguments) const override {
    const Box blocks = array_->blocks_within(arguments);
    const Interval moving{0, array_->slice_count() - 2.0};
    Interval rates = moving.contains(arguments.back()) ? Interval{} : Interval{0, 0};
    const auto [first, last] = intersection(moving, arguments.back());
    for (auto k = static_cast<int>(std::min(first, moving.hi + 1)); k <= last; ++k) {
      const Interval before = array_->range_in(blocks, k);
      const Interval after = array_->range_in(blocks, k + 1);
      rates.include({(after.lo - before.hi) / duration(k), (after.hi - before.lo) / duration(k)});
    }
    return {rates};
  }
  [[nodiscard]] formula::Expr derivative(formula::Graph& graph,
                                         std::span<const formula::Expr> /*arguments*/,
                                         int /*k*/) const override {
    return graph.constant(0);
  }

 private:
  [[nodiscard]] double duration(int k) const { return array_->times_[k + 1] - array_->times_[k]; }

  std::shared_ptr<const DataArray> array_;
};

// The last argument is the slice before. Its floor changes no value, but makes steps land on the
// slices, as they do on any jump.
formula::Expr DataArray::at(formula::Graph& graph, std::vector<formula::Expr> position,
                            formula::Expr time) const {
  if (!times_.empty()) {
    std::vector<formula::Cubic> steps(times_.size() + 1);
    for (double slice = -1; formula::Cubic & step : steps) step.c[0] = slice++;
    const formula::Expr before =
        graph.call(std::make_shared<formula::Curve>(times_, std::move(steps)), {&time, 1});
    position.insert(position.end(), {time, graph.apply(formula::Op::floor, before)});
  }
  return graph.call(shared_from_this(), position);
}

formula::Expr DataArray::has_values(formula::Graph& graph, formula::Expr formula) {
  formula::Expr all = graph.constant(1);
  for (const formula::Expr part : graph.reachable({&formula, 1})) {
    formula::Node node = graph[part];
    const auto* array = dynamic_cast<const DataArray*>(node.function.get());
    if (array == nullptr) continue;
    if (!array->presence_) array->presence_ = std::make_shared<DataArray>();
    if (!array->times_.empty()) node.operands.resize(node.operands.size() - 2);
    all = graph.apply(formula::Op::multiply, all, graph.call(array->presence_, node.operands));
  }
  return all;
}

formula::Expr DataArray::derivative(formula::Graph& graph, std::span<const formula::Expr> arguments,
                                    int k) const {
  if (times_.empty() || k != std::ssize(arguments) - 2) return graph.constant(0);
  std::vector others(arguments.begin(), arguments.end());
  others.erase(others.begin() + k);
  return graph.call(std::make_shared<Rate>(shared_from_this()), others);
}

void DataArray::load(ArrayAxes axes, const Mesh& mesh, const Box& patch, int halo, Read read) {
  mesh_ = mesh;
  axes_ = std::move(axes);
  read_ = std::move(read);
  held_ = HeldTiles(axes_, mesh, mesh.clipped(mesh.padded(patch, halo)));
  std::ranges::transform(axes_, blocks_.hi.begin(), &ArrayAxis::size);
  while (blocks_.size() > std::clamp(most_blocks_in_time / slice_count(), 1, most_blocks)) {
    int& most = *std::ranges::max_element(blocks_.hi);
    most = (most + 1) / 2;
  }
  extremes_.assign(numbers_per_block * blocks_.size() * slice_count(), -infinity);
  for (int slice = slice_count() - 1; slice >= 0; --slice) survey(slice, patch);
  if (times_.empty()) read_ = {};
}

void DataArray::survey(int slice, const Box& patch) {
  auto& [index, values] = slices_[slice % slices_.size()];
  index = slice;
  held_.gather(std::bind_front(read_, slice), values);
  const Box all{.hi = {axes_[0].size(), axes_[1].size(), axes_[2].size()}};
  held_.for_each([&, &values = values](const Index& tile, std::ptrdiff_t place) {
    const double value = values[place];
    const Index block{block_of(0, tile[0]), block_of(1, tile[1]), block_of(2, tile[2])};
    double* ends = &extremes_[numbers_per_block * (slice * blocks_.size() + blocks_.offset(block))];
    ends[0] = std::max(ends[0], -value);
    ends[1] = std::max(ends[1], value);
    if (std::isnan(value)) {
      ends[2] = 1;
      first_gaps_.resize(values.size(), -1);
      first_gaps_[place] = slice;
    }
    if (slice > 0 && !std::isinf(value)) return;
    Position centre{};
    Index under{};
    for (int axis = 0; axis < max_dimension; ++axis) {
      centre[axis] = axes_[axis].tile(tile[axis]).middle();
      under[axis] = mesh_.cell_at(axis, centre[axis]);
    }
    if (std::isinf(value))
      refuse("the value at {} is {}; all must be finite", describe_place(mesh_, centre), value);
    if (!patch.contains(under)) return;
    const std::uint64_t hash = hash_of(value, all.offset(tile));
    checksums_[0] += static_cast<double>(hash >> 48U);
    checksums_[1] += static_cast<double>((hash >> 32U) & 0xffffU);
  });
}

void DataArray::complete() {
  for (int slice = 0; slice < slice_count(); ++slice) range_.include(range_in(blocks_, slice));
  if (range_.empty()) refuse("all its values within -domain are missing");
  for (std::size_t i = 0; i < extremes_.size(); i += numbers_per_block) {
    if (extremes_[i + 2] < 0) continue;
    extremes_[i] = -range_.lo;
    extremes_[i + 1] = range_.hi;
  }
  for (Slice& slice : slices_) held_.fill(slice.values, range_.hi);
}

std::vector<DataArray::Gap> DataArray::gaps() const {
  std::vector<Gap> found;
  if (first_gaps_.empty()) return found;
  held_.for_each([&](const Index& tile, std::ptrdiff_t place) {
    if (first_gaps_[place] >= 0) found.push_back({tile, first_gaps_[place]});
  });
  return found;
}

// A kernel calls this, and no exception can pass through that.
const std::vector<double>& DataArray::values_of(int slice) const {
  auto& [index, values] = slices_[slice % slices_.size()];
  if (std::exchange(index, slice) == slice) return values;
  try {
    held_.gather(std::bind_front(read_, slice), values);
    held_.fill(values, range_.hi);
  } catch (const Error&) {
    std::ranges::fill(values, NAN);
  }
  return values;
}

DataArray::Between DataArray::between(double time) const {
  const auto next = std::ranges::upper_bound(times_, time);
  if (next == times_.begin()) return {};
  const int slice = static_cast<int>(next - times_.begin()) - 1;
  return {slice, next == times_.end() ? 0 : (time - next[-1]) / (*next - next[-1])};
}

std::ptrdiff_t DataArray::place_at(std::span<const double* const> arguments, std::size_t i) const {
  Index tile{};
  for (int axis = 0; axis < mesh_.dimension; ++axis)
    tile[axis] = axes_[axis].index_at(arguments[axis][i]);
  return held_.place_of(tile);
}

double DataArray::value(std::ptrdiff_t place, const Between& time) const {
  if (place < 0) return NAN;
  const double before = values_of(time.slice)[place];
  return time.weight == 0 ? before
                          : std::lerp(before, values_of(time.slice + 1)[place], time.weight);
}

void DataArray::operator()(std::span<const double* const> arguments,
                           std::span<double> result) const {
  const double* times = times_.empty() ? nullptr : arguments[mesh_.dimension];
  Between time;
  for (std::size_t i = 0; i < result.size(); ++i) {
    if (times != nullptr && (i == 0 || times[i] != times[i - 1])) time = between(times[i]);
    result[i] = value(place_at(arguments, i), time);
  }
}

std::vector<double> DataArray::planes(int axis, const Interval& range) const {
  const ArrayAxis& own = axes_[axis];
  std::vector<double> found;
  const int last = own.index_at(range.hi - margin(axis));
  for (int index = own.index_at(range.lo + margin(axis)) + 1; index <= last; ++index)
    found.push_back(own.face(index));
  return found;
}

std::optional<double> DataArray::value_within(std::span<const Interval> arguments) const {
  const Interval times = times_.empty() ? Interval{0, 0} : arguments[mesh_.dimension];
  if (times.width() != 0) return {};
  const Between time = between(times.lo);
  Box tiles;
  for (int axis = 0; axis < mesh_.dimension; ++axis) {
    tiles = tiles.along(axis, axes_[axis].index_at(arguments[axis].lo),
                        axes_[axis].index_at(arguments[axis].hi) + 1);
  }
  std::optional<double> found;
  for (std::ptrdiff_t k = 0; k < tiles.size(); ++k) {
    const double own = value(held_.place_of(tiles.cell(k)), time);
    if (found.value_or(own) != own) return {};
    found = own;
  }
  return found;
}

int DataArray::block_of(int axis, int tile) const {
  return static_cast<int>(std::int64_t{tile} * blocks_.hi[axis] / axes_[axis].size());
}

Box DataArray::blocks_within(std::span<const Interval> region) const {
  Box blocks;
  for (int axis = 0; axis < mesh_.dimension; ++axis) {
    blocks = blocks.along(axis, block_of(axis, axes_[axis].index_at(region[axis].lo)),
                          block_of(axis, axes_[axis].index_at(region[axis].hi)) + 1);
  }
  return blocks;
}

Interval DataArray::range_in(const Box& blocks, int slice) const {
  Interval values;
  blocks.for_each_row([&](const Index& first) {
    const double* ends =
        &extremes_[numbers_per_block * (slice * blocks_.size() + blocks_.offset(first))];
    for (int i = 0; i < blocks.extent(0); ++i, ends += numbers_per_block)
      values.include({-ends[0], ends[1]});
  });
  return values;
}

formula::Enclosure DataArray::enclose(std::span<const Interval> arguments) const {
  const Box blocks = blocks_within(arguments);
  if (times_.empty()) return {range_in(blocks, 0)};
  const Between first = between(arguments[mesh_.dimension].lo);
  const Between last = between(arguments[mesh_.dimension].hi);
  Interval values;
  for (const auto& [slice, weight] : {first, last}) {
    const Interval before = range_in(blocks, slice);
    const Interval after = weight == 0 ? before : range_in(blocks, slice + 1);
    values.include(
        {std::lerp(before.lo, after.lo, weight), std::lerp(before.hi, after.hi, weight)});
  }
  for (int slice = first.slice + 1; slice <= last.slice; ++slice)
    values.include(range_in(blocks, slice));
  return {values};
}

}  // namespace pide
