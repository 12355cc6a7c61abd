// Arrays in binary files, of which only the blocks that are asked for are read. A refusal says what
// is wrong with "it"; the caller adds which file that is.
#pragma once

#include "io/case/settings.hpp"
#include "io/input/text_arrays.hpp"
#include "pide/solve.hpp"

namespace pide {

[[nodiscard]] StoredArray open_npy(const DataFile& file);
[[nodiscard]] StoredArray open_hdf5(const DataFile& file, const Choice& choice);

// A build without NetCDF-C refuses these.
[[nodiscard]] StoredArray open_netcdf(const DataFile& file, const Choice& choice);
/// The file of an array with named dimensions.
[[nodiscard]] std::string format_netcdf(const NdArray& array);

}  // namespace pide
