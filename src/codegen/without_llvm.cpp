// What takes the place of the folder llvm/ in a build without it.
#include "base/fail.hpp"
#include "codegen/back_end.hpp"

namespace pide::codegen {

std::optional<std::string> obstacle_to_compiling() { return "this build has no LLVM"; }

std::vector<Runner> compile(std::span<const Loop> /*loops*/, std::span<const ArrayShape> /*shapes*/,
                            const Target& /*target*/) {
  fail(Failure::internal, "a kernel cannot be compiled without LLVM");
}

}  // namespace pide::codegen
