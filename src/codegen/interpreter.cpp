// The back end that needs no compiler: a Program over pieces of rows.
#include <algorithm>
#include <memory>

#include "codegen/back_end.hpp"
#include "codegen/program.hpp"

namespace pide::codegen {
namespace {

class Interpreter {
 public:
  Interpreter(const Loop& loop, std::span<const ArrayShape> shapes, Isa isa)
      : piece_(loop.narrow ? 1 : 256),
        shapes_(shapes.begin(), shapes.end()),
        uniforms_(loop.uniforms),
        loads_(loop.loads),
        inputs_(uniforms_.size() + loads_.size()) {
    std::vector<bool> is_uniform(uniforms_.size(), true);
    for (const Access& load : loads_) is_uniform.push_back(shapes[load.array].stride[0] == 0);
    for (const Assignment& store : loop.stores) stores_.push_back(store.target);
    program_ = Program(loop.graph, values_of(loop.stores), is_uniform, isa, piece_);
  }

  void run(const View* views, const double* table, const Cells& cells) {
    for (std::size_t i = 0; i < uniforms_.size(); ++i) inputs_[i] = table + uniforms_[i];
    for (std::int64_t y = cells.y; y < cells.y + cells.rows; ++y) {
      for (std::int64_t done = 0; done < cells.n; done += piece_) {
        const std::array first{cells.x + done, y, cells.z};
        const auto n = static_cast<int>(std::min<std::int64_t>(piece_, cells.n - done));
        for (std::size_t i = 0; i < loads_.size(); ++i)
          inputs_[uniforms_.size() + i] = address(views, loads_[i], first);
        program_.run(inputs_, n);
        for (int i = 0; i < std::ssize(stores_); ++i)
          std::copy_n(program_.output(i), n, address(views, stores_[i], first));
      }
    }
  }

 private:
  double* address(const View* views, const Access& access,
                  const std::array<std::int64_t, max_dimension>& cell) const {
    const auto& [stride, component_stride, slab_axis] = shapes_[access.array];
    const auto& [slabs, first_slab, offset] = views[access.array];
    std::int64_t place = offset + access.component * component_stride;
    for (int axis = 0; axis < max_dimension; ++axis)
      place += (cell[axis] + access.shift[axis]) * stride[axis];
    return slabs[slab_axis == 0 ? 0 : cell[slab_axis] + access.shift[slab_axis] - first_slab] +
           place;
  }

  int piece_;  ///< The live rows of so many cells should stay in the first-level cache.
  std::vector<ArrayShape> shapes_;
  std::vector<int> uniforms_;
  std::vector<Access> loads_;
  std::vector<Access> stores_;
  std::vector<const double*> inputs_;
  Program program_;
};

}  // namespace

std::vector<Runner> interpret(std::span<const Loop> loops, std::span<const ArrayShape> shapes,
                              const Target& target) {
  std::vector<Runner> runners;
  for (const Loop& loop : loops) {
    if (target.show_code) target.show_code(listing(loop));
    runners.emplace_back([interpreter = std::make_shared<Interpreter>(loop, shapes, target.isa)](
                             const View* views, const double* table, const Cells* cells) {
      interpreter->run(views, table, *cells);
    });
  }
  return runners;
}

}  // namespace pide::codegen
