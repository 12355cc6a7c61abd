#pragma once

#include <hdf5.h>

namespace pide::hdf5 {

/// Lets HDF5 read what h5py compresses with lzf, in a build with liblzf.
void register_filters();

/// Refuses a dataset that needs a filter which HDF5 lacks, and names that.
void require_filters(hid_t dataset);

}  // namespace pide::hdf5
