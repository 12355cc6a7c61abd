#include "kinetic/local_flux.hpp"

#include <algorithm>
#include <utility>

#include "formula/derivative.hpp"
#include "kinetic/entropy_switch.hpp"

namespace pide {
namespace {

// Whether to compute it again in each cell that reads it costs less than to load it.
bool is_cheap(formula::Graph& graph, const Value& value) {
  using formula::Op;
  int operations = 0;
  for (const formula::Expr part : graph.reachable(Formulas{value.in(graph)})) {
    const formula::Node& node = graph[part];
    if (node.kind == formula::Node::Kind::call || node.op == Op::divide || node.op == Op::sqrt ||
        is_elementary(node.op))
      return false;
    operations += node.operands.empty() || is_marker(node.op) ? 0 : 1;
  }
  return operations <= 4;
}

}  // namespace

// Toward a dry state, each field by itself could take a thin layer to any speed.
Value limited_rise(Symbols& symbols, int field, int axis, const Value& behind, const Value& ahead,
                   const std::array<Fields, 2>& cells) {
  Value rise = has_entropy_switch(symbols, field, axis) ? minmod(behind, ahead)
                                                        : 2 * half_slope(behind, ahead);
  for (const int depth : symbols.problem.depths) {
    const Value least = lesser(cells[0][depth], cells[1][depth]);
    const Value ratio = where(least > 0, least / greater(cells[0][depth], cells[1][depth]), 0);
    rise = frozen(ramp(ratio, rough_depth_ratios)) * rise;
  }
  return rise;
}

LocalFlux::LocalFlux(Symbols& symbols, int axis, const Store& store)
    : symbols_(symbols),
      axis_(axis),
      cell_(symbols.cell(Array::state, Parameters::time)),
      fluxes_(cell_.fields.size()),
      troubles_(cell_.fields.size()) {
  const Media& media = symbols.media();
  if (const std::optional<Bed>& bed = symbols.problem.bed) {
    const Value depth = greater(cell_.fields[bed->field] - cell_(bed->offset), 0);
    cell_.fields[bed->field] = depth;
    // On a flat bed the two would be one array, with two rules for its ghosts.
    column_ = {cell_.fields,
               store(Value::of(formula::Op::as_written, {depth + cell_(bed->height)}))};
    column_.fields[bed->field] = store(depth);
  }
  for (FluxLaw& law : laws_)
    law = {axis, symbols.face(axis, 0), std::vector<std::vector<Value>>(fluxes_.size())};
  for (Block block : symbols.blocks) {
    std::erase_if(block, [&](int field) { return media.terms(axis, field).empty(); });
    if (block.empty()) continue;
    blocks_.push_back(block);
    add(block, store);
  }
}

Value LocalFlux::medium_in_cell(const Media::Term& term, const Store& store) {
  if (term.component) return symbols_.read(Array::coefficients, 0, *term.component + 1);
  return symbols_.media().problem().uses_position({&term.medium, 1}) ? store(cell_(term.medium))
                                                                     : cell_(term.medium);
}

// One that moves cannot be tabulated, so the kernel takes its mean.
Value LocalFlux::medium_on_face(const Media::Term& term, int side, const Store& store) {
  if (term.component)
    return symbols_.read(Array::coefficients, 0, *term.component + (side < 0 ? 1 : 0));
  const Problem& problem = symbols_.media().problem();
  if (!problem.uses_position({&term.medium, 1})) return cell_(term.medium);
  if (symbols_.media().is_of_high_order())
    return centred(line_of(medium_in_cell(term, store), axis_));

  std::vector<std::pair<Point, Value>> rule{
      {symbols_.face(axis_, side).with_fields(cell_.fields), 1}};
  for (int along = 0; along < problem.mesh.dimension; ++along) {
    if (along == axis_ || !problem.uses({&term.medium, 1}, problem.position_slot(along))) continue;
    for (const auto& [centre, share] : std::exchange(rule, {})) {
      for (const auto& [place, weight] : gauss_points) {
        auto& [point, own] = rule.emplace_back(centre, weight * share);
        point.position[along] += place * symbols_.metric(along, Metric::width);
        for (int power = 0; along == 0 && power < static_cast<int>(problem.mesh.geometry); ++power)
          own = own * point.position[along];
      }
    }
  }
  Value sum;
  Value area;
  for (const auto& [point, weight] : rule) {
    sum += weight * point(term.medium);
    area += weight;
  }
  if (problem.mesh.is_radial(0)) sum = sum / area;
  if (!term.on_broken_faces) return sum;
  const Value mean = symbols_.face(axis_, side).with_fields(cell_.fields)(*term.on_broken_faces);
  return where(abs(mean) < infinity, mean, sum);
}

// With the medium of the face. Its change from cell to cell counts only as far as the shape
// changes too, which is of high order and leaves a uniform state alone.
Line LocalFlux::flux_in_cells(int field, const Store& store) {
  const Media& media = symbols_.media();
  std::vector<Line> parts;
  for (int k = 0; const Media::Term& term : media.terms(axis_, field)) {
    Value shape = cell_(term.shape);
    const std::optional<Bed>& bed = symbols_.problem.bed;
    if (!is_cheap(symbols_.graph, shape) ||
        (bed && symbols_.graph.depends_on(term.shape, bed->field)) ||
        media.problem().uses_position({&term.shape, 1}))
      shape = stored_.emplace_back(Stored{term.shape, store(shape)}).values;
    const Value on_face = laws_[1].media[field][k++];
    const bool changes =
        media.problem().uses({&term.medium, 1}, media.problem().position_slot(axis_));
    const Value in_cell =
        media.is_of_high_order() && changes ? medium_in_cell(term, store) : on_face;
    parts.emplace_back([=, axis = axis_](int offset) {
      const Value own = shape.at(axis, offset);
      if (in_cell.is(on_face)) return on_face * own;
      const Value mean = 0.5 * (shape + shape.at(axis, -1));
      return on_face * mean + in_cell.at(axis, offset) * (own - mean);
    });
  }
  return [parts](int offset) {
    Value sum;
    for (const Line& part : parts) sum += part(offset);
    return sum;
  };
}

// Local Lax-Friedrichs splitting, (A ± αu)/2.
Value LocalFlux::split_flux(int field, const Line& flux, const Line& u, const Value& speed) const {
  if (symbols_.advection == Advection::hybrid || symbols_.advection == Advection::upwind5)
    return centred(flux) - 1. / 60 * (speed * fifth_difference(u));
  // In the units of u, by which the nonlinear schemes measure variations.
  const Value unit = symbols_.fastest(axis_);
  Value sum;
  for (const int wind : {1, -1}) {
    const Line part = [&](int offset) {
      return 0.5 / unit * (flux(offset) + wind * speed * u(offset));
    };
    sum += with_entropy_switch(symbols_, field, part, axis_, wind);
  }
  return unit * sum;
}

Value LocalFlux::trace_of(int field, int wind, const Value& is_cramped) const {
  const Line u = line_of(cell_.fields[field], axis_);
  const Value wide = with_entropy_switch(symbols_, field, u, axis_, wind);
  if (is_cramped.is_zero()) return wide;
  const int own = wind > 0 ? -1 : 0;
  std::array cells{cell_.fields, cell_.fields};
  for (Value& below : cells[0]) below = below.at(axis_, -1);
  const Value narrow = u(own) + 0.5 * limited_rise(symbols_, field, axis_, u(own) - u(own - wind),
                                                   u(own + wind) - u(own), cells);
  const bool needs_wide =
      symbols_.tests(symbols_.advection) || symbols_.media().jumps(axis_, field);
  return needs_wide ? where(is_cramped, narrow, wide) : narrow;
}

void LocalFlux::add(const Block& block, const Store& store) {
  const Problem& problem = symbols_.problem;
  const Riemann riemann(symbols_, block, axis_);
  std::array<Trace, 2> traces;
  bool has_position = false;
  Value is_cramped;
  for (const int field : problem.is_cut() ? block : Block{})
    is_cramped = either(is_cramped, symbols_.passage(axis_, field) < Passage::wide);
  if (Layer::is_of(problem, block)) return add_layer(block, is_cramped, store);
  for (const int upper : {0, 1}) {
    const int side = riemann.jumps() ? 2 * upper - 1 : 0;
    for (const int field : block) {
      has_position |= problem.uses_position({&problem.flux[axis_][field], 1});
      for (const Media::Term& term : symbols_.media().terms(axis_, field))
        laws_[upper].media[field].push_back(
            medium_on_face(term, symbols_.media().jumps(axis_, field) ? side : 0, store));
    }
    auto& [law, cell, face] = traces[upper] = {laws_[upper], {}, {}};
    law.place = symbols_.face(axis_, side);
    for (const Value& u : cell_.fields) cell.push_back(u.at(axis_, upper - 1));
    face = cell;
    // A field with no flux of its own may still be a coefficient in the others'.
    for (int field = 0; field < problem.field_count(); ++field) {
      const auto needs = [&](int other) {
        return problem.graph.depends_on(problem.flux[axis_][other], field);
      };
      if (std::ranges::count(block, field) > 0 || std::ranges::any_of(block, needs))
        face[field] = trace_of(field, 1 - 2 * upper, is_cramped);
    }
  }
  const bool is_first_order = symbols_.advection == Advection::upwind1;
  const Fields troubled = is_first_order ? riemann.first_order_flux(traces[0], traces[1])
                                         : riemann.flux(traces[0], traces[1]);
  if (is_first_order || riemann.jumps()) {
    for (int k = 0; const int field : block) fluxes_[field] = Hybrid::of(troubled[k++]);
    return;
  }

  // Without position, the two cells of a face have the speeds that they have for their other faces.
  const Speeds below = riemann.speeds(traces[0].law, traces[0].cell);
  const Speeds above = riemann.speeds(traces[1].law, traces[1].cell);
  const auto in_both = [&](const Value& in_below, const Value& in_above) {
    if (has_position || is_cheap(symbols_.graph, in_above)) return std::pair{in_below, in_above};
    const Value kept = store(in_above);
    return std::pair{kept.at(axis_, -1), kept};
  };
  const auto [speed_below, speed_above] = in_both(below.magnitude(), above.magnitude());
  const Value speed = riemann.capped(greater(speed_below, speed_above));
  Trouble trouble(symbols_, block.front(), axis_);
  trouble.force(is_cramped);
  if (above.variance && symbols_.tests(symbols_.advection)) {
    // A pressure may be about to vanish although all fields are smooth.
    const auto [a, b] = in_both(*below.variance, *above.variance);
    const Value least = greater(lesser(a, b), 1e-12 * square(speed));
    trouble.include_excess(abs(a - b), least, least);
  }
  for (int k = 0; const int field : block) {
    const Value smooth =
        split_flux(field, flux_in_cells(field, store), line_of(cell_.fields[field], axis_), speed);
    fluxes_[field] = {smooth, troubled[k++]};
    troubles_[field] = trouble;
  }
}

void LocalFlux::add_layer(const Block& block, const Value& is_cramped, const Store& store) {
  const Riemann riemann(symbols_, block, axis_);
  const Layer layer(symbols_, axis_);
  for (const int field : block) {
    for (const Media::Term& term : symbols_.media().terms(axis_, field))
      laws_[1].media[field].push_back(medium_on_face(term, 0, store));
    laws_[0].media[field] = laws_[1].media[field];
  }
  const Column& cell = column_;
  const Value clearance = layer.clearance(cell);
  const Value room = where(is_cramped, 0, ramp(clearance, {0.5 * shallow_below, shallow_below}));
  const Layer::Crossing troubled =
      layer.across(riemann, laws_[1], {cell.at(axis_, -1), cell},
                   {layer.trace(cell, 0, room), layer.trace(cell, 1, room)}, room);
  const Value in_cell = store(riemann.speeds(laws_[1], cell_.fields).magnitude());
  const Value speed = riemann.capped(greater(in_cell.at(axis_, -1), in_cell));
  Trouble trouble(symbols_, block.front(), axis_, cell.level);
  trouble.force(either(is_cramped, clearance < shallow_below));
  trouble.include_excess(2 * shallow_below, clearance, clearance);
  for (int k = 0; const int field : block) {
    fluxes_[field] = {
        split_flux(field, flux_in_cells(field, store), layer.levelled(cell, field), speed),
        troubled.fluxes[k++]};
    troubles_[field] = trouble;
  }
  for (const int upper : {0, 1})
    thrusts_[upper] = {layer.smooth_thrust(cell, upper), troubled.thrusts[upper]};
}

std::optional<Value> LocalFlux::transport(int field, const Value& differences) const {
  const Problem& problem = symbols_.problem;
  if (!carries(field)) return 0;
  const bool is_alone = std::ranges::count(blocks_, Block{field}) > 0;
  if (!is_alone || !is_proportional(problem, problem.flux[axis_], field) ||
      symbols_.tests(symbols_.advection) ||
      (symbols_.advection != Advection::hybrid && symbols_.advection != Advection::upwind5))
    return {};
  const Value speed = slopes_at(cell_, problem.flux[axis_])(field, field);
  const auto from = [&](int wind) {
    return reconstruct(Advection::upwind5, line_of(differences, axis_), wind, 1);
  };
  return greater(speed, 0) * from(1) + lesser(speed, 0) * from(-1);
}

// No formula is asked for its value beyond the domain: its change with position is reflected.
void LocalFlux::fill_ghosts(const BoundaryRules& rules, Assignments& to) const {
  const auto put = [&](const Value& values, int m, const Value& value) {
    const int component = symbols_.graph[values.in(symbols_.graph)].access.component;
    to.push_back(rules.put(Array::state, 0, component, m, value));
  };
  for (int m = -stencil_reach; m < 0; ++m) {
    Point ghost = rules.ghost(m);
    if (const std::optional<Bed>& bed = symbols_.problem.bed) {
      const Column beyond = Layer(symbols_, axis_).ghost(rules, column_, m);
      ghost.fields = beyond.fields;
      put(column_.fields[bed->field], m, beyond.fields[bed->field]);
      put(column_.level, m, beyond.level);
    }
    for (const auto& [shape, values] : stored_) {
      Value value = ghost(shape);
      if (symbols_.media().problem().uses({&shape, 1}, symbols_.problem.position_slot(axis_)))
        value += rules.on_side()(shape) -
                 rules.edge_cell(-1 - m).with_fields(rules.on_side().fields)(shape);
      put(values, m, value);
    }
  }
}

Layer::Crossing LocalFlux::on_side(const BoundaryRules& rules) const {
  const Side side = rules.side();
  Trace inner{laws_[side.upper ? 0 : 1], {}, {}};
  inner.law.place = rules.on_side();
  for (std::vector<Value>& media : inner.law.media) {
    for (Value& medium : media) medium = medium.at(axis_, side.upper ? 1 : 0);
  }
  Trace outer = inner;
  for (int field = 0; const Inside& cells : rules.inside()) {
    inner.cell.push_back(cells[0]);
    // Diffusion heeds a given gradient, unless that is steeper than the cells can show.
    const Value& given = rules.on_side().fields[field];
    const bool has_gradient =
        symbols_.problem.boundaries[side.number()][field].kind == BoundaryKind::neumann &&
        symbols_.problem.diffuses(field, axis_);
    inner.face.push_back(has_gradient ? cells[0] + minmod(given - cells[0], cells[0] - cells[1])
                                      : extrapolate(cells, -0.5));
    const int parity = symbols_.problem.parities[side.number()][field++];
    outer.cell.push_back(parity != 0 ? parity * inner.cell.back() : given);
    outer.face.push_back(parity != 0 ? parity * inner.face.back() : given);
  }
  Layer::Crossing crossing{Fields(fluxes_.size()), {}};
  for (const Block& block : blocks_) {
    const Riemann riemann(symbols_, block, axis_);
    const auto& [left, right] = side.upper ? std::tie(inner, outer) : std::tie(outer, inner);
    Fields found;
    if (Layer::is_of(symbols_.problem, block)) {
      const auto [fluxes, thrusts] =
          Layer(symbols_, axis_).on_side(rules, riemann, inner.law, column_);
      found = fluxes;
      crossing.thrusts = thrusts;
    } else {
      found = symbols_.advection == Advection::upwind1 ? riemann.first_order_flux(left, right)
                                                       : riemann.flux(left, right);
    }
    for (int k = 0; const int field : block) crossing.fluxes[field] = found[k++];
  }
  return crossing;
}

}  // namespace pide
