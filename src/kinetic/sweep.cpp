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

  staged_.resize(std::size_t{2} * plan.components() * tiling_.pitch());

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
        if (march == 1) run_row(job, pass, {cells.lo[0], slab, 0}, cells.hi[0]);
        for (int y = cells.lo[1]; march == 2 && y < cells.hi[1]; ++y)
          run_row(job, pass, {cells.lo[0], y, slab}, cells.hi[0]);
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
  const int slab = first[tiling_.march()];
  if (scope.loads > 0) {
    job.input.copy_row(
        first, end,
        {windows_[scope.state].slab(slab) + place_in_slab(job, first), scope.loads, stride});
  }

  // Rows start on a cache line. The few cells that this adds hold nothing of use, and harm nothing.
  first[0] = job.tile.lo[0] - whole_lines(job.tile.lo[0] - first[0]);
  const int n = end - first[0];
  const int in_slab = place_in_slab(job, first);
  if (pass.needs_terms()) {
    const double* u = windows_[scope.state].slab(slab) + in_slab;
    for (int field = 0; field < std::ssize(fields_); ++field) fields_[field] = u + field * stride;
    terms_.run(fields_, coordinates_.centres(first, job.time + scope.delay), n);
  }

  double** base = bases_.data();
  for (const auto [array, which] : pass.slots()) {
    *base++ = array >= 0 ? windows_[array].slab(slab + which) + in_slab
                         : row_outside_windows(job, array, which, first);
  }
  pass.run(kernels_, bases_.data(), n);
  if (&pass == &job.plan.passes.back() && job.plan.components() > 1) store_row(job, first, n);
}

double* Sweep::row_outside_windows(const Job& job, int array, int component, const Index& first) {
  if (array == Row::terms) return const_cast<double*>(terms_[component]);  // It is only read.
  if (array == Row::conductivity) return conductivity_.row(first);
  double* output = array == Row::next ? job.next : job.slope;
  if (output == nullptr) return nullptr;
  return job.plan.components() == 1 ? output + patch_.offset(first)
                                    : staged_row(job, array, component);
}

double* Sweep::staged_row(const Job& job, int array, int component) {
  return &staged_[(component + (array == Row::next ? 0 : job.plan.components())) * tiling_.pitch()];
}

void Sweep::store_row(const Job& job, const Index& first, int n) {
  const int dof = job.plan.components();
  for (const auto& [array, output] : {std::pair{Row::next, job.next}, {Row::slope, job.slope}}) {
    if (output == nullptr) continue;
    interleave({staged_row(job, array, 0), dof, tiling_.pitch()},
               output + dof * patch_.offset(first), dof, n);
  }
}

// A side across the march is closed as soon as the slabs that it looks at exist; the others in
// every slab.
void Sweep::close(const Job& job, const PassScope& scope, const Box& region, int slab) {
  const int march = tiling_.march();
  for (Closure& closure : closures_) {
    const Side side = closure.side();
    const int edge = side.edge(tiling_.mesh().cells);
    const bool wanted = scope.faces_across
                            ? scope.faces_across == side.axis && closure.imposes_flux()
                            : scope.closes_components || scope.closes_fluxes;
    if (!wanted || !region.spans(side.axis, edge)) continue;
    const int ready_below = scope.faces_across ? 0 : BoundaryState::depth - 1;
    if (side.axis == march && slab != (side.upper ? region.hi[march] - 1 : ready_below)) continue;

    const auto first = [&](int axis) {
      return axis == side.axis ? edge : (axis == march ? slab : region.lo[axis]);
    };
    const int n = side.axis == 0 ? 1 : region.extent(0);
    const int rows = march == 1 || side.axis == 1 ? 1 : region.extent(1);
    for (int row = 0; row < rows; ++row)
      close_row(job, scope, closure, {first(0), first(1) + row, first(2)}, n);
  }
}

void Sweep::close_row(const Job& job, const PassScope& scope, Closure& closure, const Index& first,
                      int n) {
  const Side side = closure.side();
  const Window& state = windows_[scope.faces_across ? scope.state : scope.target];
  const int slab = first[tiling_.march()];
  const int in_slab = place_in_slab(job, first);
  // One cell up the axis, within a slab or to the next.
  const int to_slab = side.axis == tiling_.march() ? 1 : 0;
  const int within = side.axis == 0 ? 1 : (1 - to_slab) * tiling_.offset({0, 1, 0});

  Closure::Edge& edge = closure.edge();
  for (int m = -stencil_reach; m < stencil_reach; ++m) {
    const int up = m * side.inward();
    edge.layers[m + stencil_reach] = state.slab(slab + up * to_slab) + in_slab + up * within;
  }
  edge.stride = tiling_.component_stride();
  edge.place = coordinates_.faces(
      side, first, job.time + (scope.faces_across ? scope.delay : scope.target_delay));
  edge.n = n;
  closure.look();
  if (scope.closes_components) closure.close_components(job.plan.discretisation);
  if (scope.closes_fluxes) closure.close_fluxes(job.plan.discretisation);
  if (scope.faces_across) {
    const int up = side.upper ? 1 : 0;
    closure.impose_flux(windows_[scope.target].slab(slab + up * to_slab) + in_slab + up * within);
  }
}

}  // namespace pide
