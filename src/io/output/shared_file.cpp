#include "io/output/shared_file.hpp"

#include <fcntl.h>

#include <string>
#include <utility>

#include "base/fail.hpp"
#include "grid/collective.hpp"
#include "grid/log_event.hpp"

namespace pide::hdf5 {
namespace {

/// The format of HDF5 1.8 is the oldest with checksums on its metadata.
Handle checksummed_access() {
  Handle access(H5Pcreate(H5P_FILE_ACCESS));
  checked(H5Pset_libver_bounds(access, H5F_LIBVER_V18, H5F_LIBVER_V18));
  return access;
}

/// The bytes of a file that holds nothing; to create one on disk would undo the claim on space.
/// H5Fget_file_image spoils the superblock's checksum, so HDF5 builds the file in our memory.
std::string empty_file_image() {
  std::string image;
  H5FD_file_image_callbacks_t memory{};
  memory.udata = &image;
  memory.udata_copy = [](void* owner) { return owner; };
  memory.udata_free = [](void*) { return 0; };
  memory.image_free = [](void*, H5FD_file_image_op_t, void*) { return 0; };
  memory.image_realloc = [](void*, std::size_t size, H5FD_file_image_op_t, void* owner) -> void* {
    auto& bytes = *static_cast<std::string*>(owner);
    bytes.resize(size);
    return bytes.data();
  };
  const Handle access = checksummed_access();
  checked(H5Pset_fapl_core(access, 1, false));
  checked(H5Pset_file_image_callbacks(access, &memory));
  // HDF5 first tries to load a file of this name, so it is one that cannot exist.
  Handle(H5Fcreate("/dev/null/empty", H5F_ACC_TRUNC, H5P_DEFAULT, access)).close();
  return image;
}

/// Open MPI overruns a buffer of 256 bytes on a long path, and ROMIO takes what precedes a colon
/// for the kind of file system. Such a path is given by way of its open folder.
std::string name_for_mpi(const std::filesystem::path& path, const File& folder) {
  std::string name = path;
  if (name.size() < 200 && name.find(':') == std::string::npos) return name;
  const std::string alias =
      fmt::format("/proc/self/fd/{}/{}", folder.descriptor(), path.filename().string());
  return std::filesystem::exists(alias) ? alias : name;
}

}  // namespace

SharedFile::SharedFile(MPI_Comm comm, std::filesystem::path path, std::uint64_t size_bound)
    : comm_(comm), path_(std::move(path)) {
  const std::uint64_t rank = rank_of(comm_);
  step([&] {
    require_size_allowed(size_bound);
    if (rank == 0) draft_.emplace(path_, empty_file_image());
  });
  draft_path_ = from_root(comm_, [&] { return draft_ ? draft_->path().string() : ""; });

  Handle access;
  std::string name;
  step([&] {
    name = name_for_mpi(draft_path_,
                        folder_.emplace(draft_path_.parent_path() / ".", O_RDONLY | O_DIRECTORY));
    const std::uint64_t share = size_bound / size_of(comm_);
    const bool last = rank_of(comm_) == size_of(comm_) - 1;
    own_view_.emplace(draft_path_, O_RDWR)
        .reserve(rank * share, last ? size_bound : (rank + 1) * share);
    access = checksummed_access();
  });
  step([&] { checked(H5Pset_fapl_mpio(access, comm_, MPI_INFO_NULL)); });
  step([&] { file_ = Handle(H5Fopen(name.c_str(), H5F_ACC_RDWR, access)); });
}

void SharedFile::step(const std::function<void()>& work) const {
  together(comm_, [&] {
    try {
      writing(path_, work);
    } catch (const CallFailed& error) {
      fail(Failure::cannot_write,
           "cannot write {}: {}; check the disk and its quota, or choose another -output",
           path_.string(), error.what());
    }
  });
}

void SharedFile::publish(const std::function<void(const std::filesystem::path&)>& verify) {
  step([&] { file_.close(); });  // this also returns the space that was not needed
  step([&] {
    if (own_view_) own_view_->sync();
  });
  {
    const LogEvent::Scope timed(LogEvent("PideReadBack"));
    step([&] { verify(draft_path_); });
  }
  step([&] {
    if (draft_) draft_->publish();
  });
}

}  // namespace pide::hdf5
