#pragma once

#include "grid/petsc.hpp"

namespace pide {

/// A line in PETSc's -log_view. Events of the same name are one.
class LogEvent {
 public:
  /// Counts its own lifetime toward an event.
  class Scope {
   public:
    explicit Scope(const LogEvent& event) : id_(event.id_) {
      static_cast<void>(PetscLogEventBegin(id_, nullptr, nullptr, nullptr, nullptr));
    }
    Scope(const Scope&) = delete;
    Scope& operator=(const Scope&) = delete;
    ~Scope() { static_cast<void>(PetscLogEventEnd(id_, nullptr, nullptr, nullptr, nullptr)); }

   private:
    PetscLogEvent id_;
  };

  explicit LogEvent(const char* name) {
    check(PetscLogEventRegister(name, PETSC_OBJECT_CLASSID, &id_));
  }

 private:
  PetscLogEvent id_ = 0;
};

}  // namespace pide
