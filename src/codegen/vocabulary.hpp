#pragma once

#include "formula/graph.hpp"

namespace pide::codegen {

using formula::Access;
using formula::Expr;
using formula::Graph;
using formula::max_row;
using formula::Node;
using formula::Op;
using formula::RowFunction;

}  // namespace pide::codegen
