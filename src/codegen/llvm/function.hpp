#pragma once

#include <llvm-c/Core.h>

#include <span>
#include <string>

#include "codegen/back_end.hpp"

namespace pide::codegen {

/// Adds a loop to an LLVM module, as a function with the arguments of a Runner. It is vectorised as
/// it stands, so it needs no optimisation pass.
void add_function(LLVMModuleRef module, const std::string& name, const Loop& loop,
                  std::span<const ArrayShape> shapes, const Target& target);

}  // namespace pide::codegen
