#include "solver/preparation.hpp"

#include "analysis/invariants.hpp"
#include "analysis/packing.hpp"
#include "analysis/preparation.hpp"
#include "control/peaks.hpp"
#include "control/state_bounds.hpp"
#include "geometry/bed.hpp"
#include "geometry/on_grid.hpp"
#include "problem/walls.hpp"

namespace pide {
namespace {

// The scheme that measures them needs the ranges of the data, which may depend on them.
void guess_observables(const Problem& problem, const Ranges& initial, double time) {
  Region state = point_in(problem, region_of(problem, initial, {time, time}));
  state.resize(problem.flux_slot(problem.field_count(), 0), {0, 0});
  for (int pass = 0; pass < problem.observing_passes && !problem.coupled.empty(); ++pass) {
    for (const auto* family : {&problem.probes, &problem.integrals}) {
      for (const Observable& own : *family)
        own.global->value = (family == &problem.probes ? 1 : problem.mesh.whole_volume()) *
                            BoundedFormula(problem, problem.graph, own.formula).at(state);
    }
  }
}

}  // namespace

Preparation::Preparation(Problem stated, const SolverSettings& settings, const FieldValues& fields,
                         const std::optional<Checkpoint>& checkpoint, const Exchange& exchange,
                         const Reduce& reduce)
    : proved(stated.invariants) {
  const Interval& span = settings.time.span;
  if (checkpoint) {
    data = unpack_ranges(checkpoint->records.at("data_ranges"));
    Archive::restoring (*checkpoint)("first_globals", globals);
    set_values(stated.coupled, globals);
  } else {
    const Ranges initial =
        StatisticsCollector(stated, fields.box, reduce)(fields.data, span.lo, {}, {}).ranges;
    guess_observables(stated, initial, span.lo);
    data = SideValues(stated, fields.box).ranges(fields, span, reduce);
    for (std::size_t field = 0; field < data.size(); ++field) data[field].include(initial[field]);
  }
  peaks = data;
  globals = values_of(stated.coupled);
  if (settings.method.proves_bounds()) {
    const bool has_peaks = checkpoint && Archive::restoring(*checkpoint)("peak_ranges", peaks);
    if (!has_peaks && stated.initial.empty()) {
      peaks = ranges_with_peaks(stated, fields, exchange, reduce);
      for (std::size_t field = 0; field < data.size(); ++field) peaks[field].include(data[field]);
    }
    const OpenGlobals open(stated.coupled);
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
  if (settings.method.model == ModelKind::local && settings.method.advection == Advection::hybrid)
    find_bed(stated, data, span);
  stated = on_grid(std::move(stated), span);
  const OpenGlobals open(stated.coupled);
  problem = prepared(std::move(stated), data, span);
}

void Preparation::save(const Archive& archive) const {
  for (auto [name, ranges] : {std::pair{"data_ranges", data}, {"peak_ranges", peaks}})
    archive(name, ranges);
  std::vector<double> first = globals;
  archive("first_globals", first);
}

}  // namespace pide
