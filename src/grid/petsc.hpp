// PETSc's error codes and handles, as C++ exceptions and owners.
#pragma once

#include <petscvec.h>

#include <memory>
#include <span>
#include <type_traits>

#include "pide/error.hpp"

namespace pide {

/// A failed call. It counts as internal, since other ranks may not know of it.
class PetscFailure : public Error {
 public:
  explicit PetscFailure(PetscErrorCode code);

  [[nodiscard]] PetscErrorCode code() const { return code_; }
  /// Whether PETSc objects to what it was asked, and has not itself gone wrong.
  [[nodiscard]] bool is_misuse() const;

 private:
  PetscErrorCode code_;
};

/// Throws PETSc's own message unless `code` is 0.
inline void check(PetscErrorCode code) {
  if (code != 0) throw PetscFailure(code);
}

/// Raises the exception that is being handled as a PETSc error.
[[nodiscard]] PetscErrorCode raise_in_petsc() noexcept;

/// Runs `work` for a caller written in C: an exception becomes a PETSc error.
template <class Work>
PetscErrorCode guarded(const Work& work) noexcept {
  try {
    work();
    return PetscErrorCode{};
  } catch (...) {
    return raise_in_petsc();
  }
}

template <class Handle>
[[nodiscard]] PetscObject as_object(Handle handle) {
  return reinterpret_cast<PetscObject>(handle);
}

template <class Handle>
[[nodiscard]] bool has_type(Handle handle, const char* type) {
  PetscBool same = PETSC_FALSE;
  check(PetscObjectTypeCompare(as_object(handle), type, &same));
  return same == PETSC_TRUE;
}

/// The type of a function's last parameter, for those that differ between PETSc's releases.
template <class Result, class A, class B, class Last>
Last last_of_three(Result (*)(A, B, Last));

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

/// The components in each cell of a Vec.
[[nodiscard]] int dof_of(Vec vec);
/// Copies one of them, on this rank's cells, out of a Vec or into it.
void get_component(Vec vec, int component, std::span<double> values);
void set_component(Vec vec, int component, std::span<const double> values);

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
