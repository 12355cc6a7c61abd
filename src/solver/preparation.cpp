#include "solver/preparation.hpp"

#include "analysis/invariants.hpp"
#include "analysis/packing.hpp"
#include "analysis/preparation.hpp"
#include "control/peaks.hpp"
#include "control/state_bounds.hpp"
#include "geometry/on_grid.hpp"
#include "problem/walls.hpp"

namespace pide {

Preparation::Preparation(Problem stated, const SolverSettings& settings, const FieldValues& fields,
                         const std::optional<Checkpoint>& checkpoint, const Exchange& exchange,
                         const Reduce& reduce)
    : proved(stated.invariants) {
  const Interval& span = settings.time.span;
  if (checkpoint) {
    data = unpack_ranges(checkpoint->records.at("data_ranges"));
  } else {
    data = SideValues(stated, fields.box).ranges(fields, span, reduce);
    const Ranges initial =
        StatisticsCollector(stated, fields.box, reduce)(fields.data, span.lo, {}, {}).ranges;
    for (std::size_t field = 0; field < data.size(); ++field) data[field].include(initial[field]);
  }
  peaks = data;
  if (settings.method.proves_bounds()) {
    const bool has_peaks = checkpoint && Archive::restoring(*checkpoint)("peak_ranges", peaks);
    if (!has_peaks && stated.initial.empty()) {
      peaks = ranges_with_peaks(stated, fields, exchange, reduce);
      for (std::size_t field = 0; field < data.size(); ++field) peaks[field].include(data[field]);
    }
    const auto [ranges, depths] = prove_invariants(stated, peaks, span);
    proved = ranges;
    // The solution of a model that relaxes slowly may leave them.
    if (!relaxes_slowly(settings)) {
      stated.invariants = ranges;
      stated.depths = depths;
      find_packings(stated, data, span);
      if (!depths.empty() && !stated.is_cut()) find_momenta(stated);
    }
  }
  problem = prepared(on_grid(std::move(stated), span), data, span);
}

void Preparation::save(const Archive& archive) const {
  for (auto [name, ranges] : {std::pair{"data_ranges", data}, {"peak_ranges", peaks}})
    archive(name, ranges);
}

}  // namespace pide
