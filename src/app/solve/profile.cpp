#include "app/solve/profile.hpp"

#include "grid/petsc.hpp"

namespace pide {

Profile::Profile() {
  constexpr std::array names{"PideKernel", "PideExchange", "PideChecks", "PideOutput"};
  for (std::size_t i = 0; i < names.size(); ++i) {
    check(PetscLogEventRegister(names[i], PETSC_OBJECT_CLASSID, &events_[i]));
  }
}

Profile::Timer::Timer(Profile& profile, Activity activity)
    : event_(profile.events_[static_cast<int>(activity)]),
      total_(profile.seconds_[static_cast<int>(activity)]) {
  static_cast<void>(PetscLogEventBegin(event_, nullptr, nullptr, nullptr, nullptr));
}

Profile::Timer::~Timer() {
  total_ += watch_.seconds();
  static_cast<void>(PetscLogEventEnd(event_, nullptr, nullptr, nullptr, nullptr));
}

}  // namespace pide
