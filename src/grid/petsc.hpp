// PETSc's error codes and handles, as C++ exceptions and owners.
#pragma once

#include <petscvec.h>

#include <memory>
#include <span>
#include <type_traits>

namespace pide {

/// Throws PETSc's own message as an Error unless `code` is 0.
void check(PetscErrorCode code);

/// Owns a PETSc object. Create it through out(): check(VecDuplicate(x, y.out())).
template <class Handle, PetscErrorCode (*Destroy)(Handle*)>
class Owned {
 public:
  Owned() = default;
  Owned(const Owned&) = delete;
  Owned& operator=(const Owned&) = delete;
  Owned(Owned&& other) noexcept { std::swap(handle_, other.handle_); }
  Owned& operator=(Owned&& other) noexcept {
    std::swap(handle_, other.handle_);
    return *this;
  }
  ~Owned() { static_cast<void>(Destroy(&handle_)); }

  [[nodiscard]] Handle* out() { return &handle_; }
  operator Handle() const { return handle_; }

 private:
  Handle handle_ = nullptr;
};

using OwnedVec = Owned<Vec, VecDestroy>;

/// This rank's entries of a Vec while the object lives. Value is double or const double.
template <class Value>
class Entries {
 public:
  explicit Entries(Vec vec) : vec_(vec) {
    check(VecGetLocalSize(vec, &size_));
    if constexpr (std::is_const_v<Value>) {
      check(VecGetArrayRead(vec, &data_));
    } else {
      check(VecGetArray(vec, &data_));
    }
  }
  Entries(const Entries&) = delete;
  Entries& operator=(const Entries&) = delete;
  ~Entries() {
    if constexpr (std::is_const_v<Value>) {
      static_cast<void>(VecRestoreArrayRead(vec_, &data_));
    } else {
      static_cast<void>(VecRestoreArray(vec_, &data_));
    }
  }

  [[nodiscard]] Value* data() const { return data_; }
  [[nodiscard]] std::span<Value> span() const { return {data_, static_cast<std::size_t>(size_)}; }

 private:
  Vec vec_;
  Value* data_ = nullptr;
  PetscInt size_ = 0;
};

}  // namespace pide
