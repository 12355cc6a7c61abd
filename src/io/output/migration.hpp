#pragma once

#include "base/checkpoint.hpp"

namespace pide {

/// Gives names to the values that the checkpoints of version 0.1 hold by their places in a few
/// lists.
void name_packed_records(Records& records);

}  // namespace pide
