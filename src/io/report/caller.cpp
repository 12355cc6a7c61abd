#include "io/report/caller.hpp"

#include <utility>

#include "base/fail.hpp"
#include "grid/collective.hpp"

namespace pide {

Caller::Caller(MPI_Comm comm, const Monitor& monitor)
    : comm_(comm),
      monitor_(monitor),
      wants_frames_(on_any_rank(comm, monitor.on_frame != nullptr)),
      has_callbacks_(on_any_rank(comm, monitor.on_frame || monitor.on_step || monitor.on_warning)) {
}

template <class Callback>
void Caller::call(const Callback& callback) {
  try {
    if (!exception_) callback();
  } catch (...) {
    exception_ = std::current_exception();
  }
}

void Caller::take(Frame frame) {
  if (monitor_.on_frame) call([&] { monitor_.on_frame(std::move(frame)); });
}

void Caller::start_again() {
  if (monitor_.on_finer_grid) call(monitor_.on_finer_grid);
}

void Caller::warn(const std::string& text) {
  if (monitor_.on_warning) call([&] { monitor_.on_warning(text); });
}

bool Caller::allows_step(const Progress& progress) {
  bool allows = true;
  if (monitor_.on_step) call([&] { allows = monitor_.on_step(progress); });
  return !has_callbacks_ || !on_any_rank(comm_, !allows || exception_);
}

bool Caller::has_thrown() const { return on_any_rank(comm_, exception_ != nullptr); }

void Caller::rethrow() const {
  if (!has_thrown()) return;
  if (exception_) std::rethrow_exception(exception_);
  refuse("the run was stopped by an exception in a callback on another rank");
}

}  // namespace pide
