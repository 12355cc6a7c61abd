#include "time/error_norm.hpp"

#include <cmath>
#include <optional>

#include "grid/petsc.hpp"

namespace pide {

double weighted_rms(TS ts, Vec error, Vec state) {
  double atol = 0;
  double rtol = 0;
  Vec atols = nullptr;
  Vec rtols = nullptr;
  check(TSGetTolerances(ts, &atol, &atols, &rtol, &rtols));
  std::optional<Entries<const double>> absolute;
  std::optional<Entries<const double>> relative;
  if (atols != nullptr) absolute.emplace(atols);
  if (rtols != nullptr) relative.emplace(rtols);

  const Entries<const double> errors(error);
  const Entries<const double> values(state);
  double sum = 0;
  for (std::size_t i = 0; i < errors.span().size(); ++i) {
    if (errors.data()[i] == 0) continue;  // the tolerance may be 0 too
    const double tolerance = (absolute ? absolute->data()[i] : atol) +
                             (relative ? relative->data()[i] : rtol) * std::abs(values.data()[i]);
    const double ratio = errors.data()[i] / tolerance;
    sum += ratio * ratio;
  }
  MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_DOUBLE, MPI_SUM, PetscObjectComm(as_object(ts)));
  PetscInt size = 0;
  check(VecGetSize(error, &size));
  return std::sqrt(sum / static_cast<double>(size));
}

}  // namespace pide
