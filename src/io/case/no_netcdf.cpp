#include "base/fail.hpp"
#include "io/case/binary_arrays.hpp"

namespace pide {
namespace {

[[noreturn]] void refuse_netcdf() {
  refuse(
      "an array with named dimensions needs NetCDF-C, which this pide was built without; install "
      "that (libnetcdf-mpi-dev on Debian), and build pide again");
}

}  // namespace

StoredArray open_netcdf(const DataFile& /*file*/, const Choice& /*choice*/) { refuse_netcdf(); }

std::string format_netcdf(const NdArray& /*array*/) { refuse_netcdf(); }

}  // namespace pide
