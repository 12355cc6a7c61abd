#include "io/output/hdf5_filters.hpp"

#ifdef PIDE_HAS_LZF
#include <lzf.h>
#endif

#include <array>

#include "base/fail.hpp"
#include "io/output/hdf5.hpp"

namespace pide::hdf5 {

void register_filters() {
#ifdef PIDE_HAS_LZF
  // The third of h5py's parameters is the size of a chunk. A checksum may add to that.
  const auto expand = [](unsigned flags, std::size_t count, const unsigned* parameters,
                         std::size_t bytes, std::size_t* room, void** buffer) -> std::size_t {
    if ((flags & H5Z_FLAG_REVERSE) == 0 || count < 3) return 0;
    *room = parameters[2] + 4;
    void* chunk = H5allocate_memory(*room, false);
    if (chunk == nullptr) return 0;
    const unsigned size = lzf_decompress(*buffer, bytes, chunk, *room);
    H5free_memory(std::exchange(*buffer, chunk));
    return size;
  };
  const H5Z_class2_t lzf{H5Z_CLASS_T_VERS, 32000, 0, 1, "lzf", nullptr, nullptr, expand};
  const ErrorStackGuard silence;
  if (H5Zfilter_avail(lzf.id) <= 0) checked(H5Zregister(&lzf));
#endif
}

void require_filters(hid_t dataset) {
  const Handle properties(H5Dget_create_plist(dataset));
  for (int k = 0; k < H5Pget_nfilters(properties); ++k) {
    register_filters();
    std::array<char, 64> name{};
    const H5Z_filter_t filter = checked(H5Pget_filter2(properties, k, nullptr, nullptr, nullptr,
                                                       name.size(), name.data(), nullptr));
    if (H5Zfilter_avail(filter) > 0) continue;
    refuse(
        "it is compressed by the filter {} ({}), which is not installed; set HDF5_PLUGIN_PATH, or "
        "save it with gzip",
        filter, name.data());
  }
}

}  // namespace pide::hdf5
