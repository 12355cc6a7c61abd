#pragma once

#include "formula/function.hpp"

namespace pide::codegen {

using formula::Access;
using formula::Expr;
using formula::Function;
using formula::Graph;
using formula::max_row;
using formula::Node;
using formula::Op;

}  // namespace pide::codegen
