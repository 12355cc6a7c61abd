#include "kinetic/sweep.hpp"

#include <algorithm>

#include "base/flush_to_zero.hpp"

namespace pide {

Sweep::Sweep(const Problem& problem, const Box& patch, int halo, Diffusion diffusion, Isa isa)
    : patch_(patch),
      tiling_(problem.mesh, patch, halo),
      kernels_(row_kernels(isa)),
      coordinates_(problem.mesh,
                   patch.along(0, patch.lo[0] - whole_lines(halo), patch.hi[0] + halo)),
      terms_(problem, TermList(problem, true).formulas, isa),
      conductivity_(problem, tiling_.grown(patch, halo), is_staggered(diffusion)),
      fields_(problem.field_count()) {
  for (const Side side : problem.sides()) closures_.emplace_back(problem, side, isa);
}

void Sweep::run(const Plan& plan, const Neighbourhood& input, double time, double* next,
                double* slope) {
  // The tail ahead of a front is full of denormal numbers, which are slow.
  [[maybe_unused]] const FlushToZero flush;
  if (windows_.size() < plan.windows.size()) windows_.resize(plan.windows.size());
  for (std::size_t i = 0; i < plan.windows.size(); ++i)
    windows_[i].reshape(tiling_, plan.windows[i]);

  for (const Pass& pass : plan.passes) bases_.resize(std::max(bases_.size(), pass.slots().size()));

  const int march = tiling_.march();
  for (const Box& tile : tiling_.tiles()) {
    const Job job{plan, input, time, next, slope, tile};
    regions_.clear();
    for (const Pass& pass : plan.passes) regions_.push_back(region(pass.scope(), tile));
    const int first_turn = regions_[0].lo[march] - plan.passes[0].scope().lead;
    for (int turn = first_turn; turn < tile.hi[march]; ++turn) {
      for (std::size_t i = 0; i < regions_.size(); ++i) {
        const Pass& pass = plan.passes[i];
        const Box& cells = regions_[i];
        const int slab = turn + pass.scope().lead;
        if (!cells.spans(march, slab)) continue;
        cells.along(march, slab, slab + 1).for_each_row([&](const Index& first) {
          run_row(job, pass, first, cells.hi[0]);
        });
        if (!closures_.empty()) close(job, pass.scope(), cells, slab);
      }
    }
  }
}

Box Sweep::region(const PassScope& scope, const Box& tile) const {
  Box cells = tiling_.grown(tile, scope.margin);
  if (scope.faces_across) ++cells.hi[*scope.faces_across];
  return cells;
}

void Sweep::run_row(const Job& job, const Pass& pass, Index first, int end) {
  const PassScope& scope = pass.scope();
  const int stride = tiling_.component_stride();
  if (scope.loads > 0) {
    job.input.copy_row(first, end, scope.loads, view(job, scope.state).at(first), stride);
  }

  // Rows start on a cache line. The few cells that this adds hold nothing of use, and harm nothing.
  first[0] = job.tile.lo[0] - whole_lines(job.tile.lo[0] - first[0]);
  const int n = end - first[0];
  if (pass.needs_terms()) {
    const double* u = view(job, scope.state).at(first);
    for (int field = 0; field < std::ssize(fields_); ++field) fields_[field] = u + field * stride;
    terms_.run(fields_, coordinates_.centres(first, job.time + scope.delay), n);
  }

  const int slab = first[tiling_.march()];
  const int in_slab = tiling_.offset({first[0] - job.tile.lo[0], first[1] - job.tile.lo[1], 0});
  double** base = bases_.data();
  for (const auto [array, which] : pass.slots()) {
    *base++ = array >= 0 ? windows_[array].slab(slab + which) + in_slab
                         : row_outside_windows(job, array, which, first);
  }
  pass.run(kernels_, bases_.data(), n);
}

double* Sweep::row_outside_windows(const Job& job, int array, int component, const Index& first) {
  if (array == Row::terms) return const_cast<double*>(terms_[component]);  // It is only read.
  if (array == Row::conductivity) return conductivity_.row(first);
  double* output = array == Row::next ? job.next : job.slope;
  return output == nullptr ? nullptr : output + component * patch_.size() + patch_.offset(first);
}

// A side across the march is closed as soon as the slabs that it looks at exist; the others in
// every slab.
void Sweep::close(const Job& job, const PassScope& scope, const Box& region, int slab) {
  const int march = tiling_.march();
  const Index& cells = tiling_.mesh().cells;
  for (Closure& closure : closures_) {
    const Side side = closure.side();
    const bool wanted = scope.faces_across
                            ? scope.faces_across == side.axis && closure.imposes_flux()
                            : scope.closes_components || scope.closes_fluxes;
    if (!wanted || !region.spans(side.axis, side.edge(cells))) continue;
    if (side.axis != march) {
      close_edge(job, scope, closure, side.layer(region.along(march, slab, slab + 1), cells));
      continue;
    }
    const int ready_below = scope.faces_across ? 0 : BoundaryState::depth - 1;
    if (slab == (side.upper ? region.hi[march] - 1 : ready_below)) {
      close_edge(job, scope, closure, side.layer(region, cells));
    }
  }
}

void Sweep::close_edge(const Job& job, const PassScope& scope, Closure& closure, const Box& edge) {
  const Side side = closure.side();
  const WindowView state = view(job, scope.faces_across ? scope.state : scope.target);
  const double time = job.time + (scope.faces_across ? scope.delay : scope.target_delay);
  edge.for_each_row([&](const Index& first) {
    Closure::Edge row{.layers = {},
                      .stride = tiling_.component_stride(),
                      .place = coordinates_.faces(side, first, time),
                      .n = edge.extent(0)};
    for (int m = -stencil_reach; m < stencil_reach; ++m) {
      row.layers[m + stencil_reach] = state.at(moved(first, side.axis, m * side.inward()));
    }
    closure.look(row);
    if (scope.closes_components) closure.close_components(job.plan.discretisation);
    if (scope.closes_fluxes) closure.close_fluxes(job.plan.discretisation);
    if (scope.faces_across) {
      closure.impose_flux(view(job, scope.target).at(moved(first, side.axis, side.upper ? 1 : 0)));
    }
  });
}

}  // namespace pide
