#include "kinetic/contact_fluxes.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "formula/derivative.hpp"
#include "geometry/conductances.hpp"
#include "geometry/cuts.hpp"
#include "geometry/interpolation.hpp"
#include "kinetic/edge_layer.hpp"
#include "kinetic/gradient_source.hpp"
#include "kinetic/layer.hpp"
#include "kinetic/riemann.hpp"

namespace pide {
namespace {

// The face of its cell that a normal points to most.
Side face_toward(const Position& normal) {
  const auto* most = std::ranges::max_element(normal, {}, [](double n) { return std::abs(n); });
  return {static_cast<int>(most - normal.begin()), *most > 0};
}

/// For contacts that are alike in all but their numbers.
class ContactWriter {
 public:
  ContactWriter(Symbols& symbols, std::vector<const Contact*> contacts)
      : symbols_(symbols),
        problem_(symbols.problem),
        mesh_(problem_.mesh),
        shapes_(problem_.cuts->shapes()),
        contacts_(std::move(contacts)),
        first_(*contacts_.front()),
        sites_(symbols, contacts_.size()),
        place_(sites_.place([this](int site) { return just_inside(*contacts_[site]); })) {
    layer_.is_well = first_.boundary >= first_point_number;
    if (layer_.is_well)
      layer_.rim = sites_.given([this](int site) { return contacts_[site]->area; });
    if (first_.boundary == edge_number && problem_.uses_arrays(problem_.inside))
      layer_.slant = sites_.given([this](int site) { return contacts_[site]->slant; });
    for (int axis = 0; axis < mesh_.dimension; ++axis) {
      layer_.normal[axis] =
          first_.boundary != edge_number
              ? first_.normal[axis]
              : sites_.given([this, axis](int site) { return contacts_[site]->normal[axis]; });
    }
    for (int field = 0; field < problem_.field_count(); ++field)
      layer_.fields.push_back(field_of(field));
  }

  CutFluxes write() && {
    Point state = layer_.state(problem_, place_);
    const Fields thrusts = layer_.is_well ? Fields() : lift_layer(state);
    const Fields carried = layer_.is_well ? Fields() : carried_out(state);
    std::vector<Value> outputs;
    std::vector<Transfer> transfers;
    for (int field = 0; field < problem_.field_count(); ++field) {
      const std::optional<Condition>& condition = layer_.fields[field].condition;
      const bool has_contact_of_its_own = layer_.is_well || layer_.fields[field].has_depth;
      if (!condition || (shapes_.numbers[field] != first_.shape && has_contact_of_its_own))
        continue;
      const Value inflow = condition->kind == BoundaryKind::flux
                               ? layer_.given_flux(problem_, state, field)
                               : layer_.conducted(problem_, state, field) - carried[field];
      if (inflow.is_zero()) continue;
      for (int site = 0; const Contact* contact : contacts_) {
        for (const auto& [cell, share] : contact->receivers)
          transfers.push_back({site, static_cast<int>(outputs.size()), cell, field,
                               share * (layer_.is_well ? 1 : contact->area), first_.boundary,
                               contact->inner_place()});
        ++site;
      }
      outputs.push_back(inflow);
    }
    const auto add_source = [&](int field, const Value& source) {
      if (source.is_zero()) return;
      for (int site = 0; const Contact* contact : contacts_)
        transfers.push_back({site++, static_cast<int>(outputs.size()),
                             contact->receivers.front().cell, field, contact->area,
                             Transfer::source});
      outputs.push_back(source);
    };
    for (int axis = 0; axis < std::ssize(thrusts); ++axis)
      add_source(problem_.bed.value().momenta[axis], layer_.normal[axis] * thrusts[axis]);
    for (int field = 0; const Value& source : upwinding(state)) add_source(field++, source);
    return {sites_.with_outputs(outputs), std::move(transfers)};
  }

 private:
  // A coefficient that jumps on the edge has its inner value.
  [[nodiscard]] Position just_inside(const Contact& contact) const {
    const int axis = face_toward(contact.normal).axis;
    const double nudge = 1e-14 * Interval{mesh_.lower[axis], mesh_.upper[axis]}.magnitude();
    return plus(contact.place, contact.boundary > edge_number ? 0 : -nudge - contact.margin,
                contact.normal);
  }

  template <class Stencil>
  Value gathered(int field, Stencil stencil) {
    return sites_.gathered(field, [=, this](int site) {
      const Contact::Side& side = contacts_[site]->sides[field];
      return stencil(shapes_.of(field), side, plus({}, side.sense, contacts_[site]->normal));
    });
  }

  EdgeLayer::Field field_of(int field) {
    const Contact::Side& like = first_.sides[field];
    EdgeLayer::Field own{.sense = like.sense, .has_depth = like.depth > 0};
    if (like.condition == Contact::Side::absent) return own;
    if (like.condition >= 0) own.condition = problem_.local_conditions[like.condition];
    own.trace = own.behind =
        sites_.gathered(field, [=, this](int site) { return contacts_[site]->sides[field].value; });
    if (own.has_depth)
      own.per_depth =
          sites_.given([=, this](int site) { return 1 / contacts_[site]->sides[field].depth; });
    own.conductivity.fill(1);
    if (layer_.is_well) return own;
    if (own.has_depth) own.trace = trace_of(field);
    // Where the gradient across is given, nothing corrects an error in that along.
    const bool is_free = own.condition && (own.condition->kind == BoundaryKind::neumann ||
                                           own.condition->kind == BoundaryKind::outflow);
    for (int axis = 0; axis < mesh_.dimension; ++axis) {
      own.gradient[axis] =
          gathered(field, [=](const Shape& shape, const Contact::Side& side, const Position& n) {
            Position way = plus({}, side.depth > 0 ? -n[axis] : 0, n);
            way[axis] += 1;
            return is_free ? rise_at(shape, side.cell, side.offset, way)
                           : rise_along(shape, side.cell, way);
          });
      if (!problem_.has_conductivity()) continue;
      const bool is_alike =
          axis > 0 && problem_.conductivity[axis][field] == problem_.conductivity[0][field];
      own.conductivity[axis] = is_alike ? own.conductivity[0] : conductivity_of(field, axis);
    }
    return own;
  }

  // By the lesser of its own gradient and that of the next cell inward.
  Value trace_of(int field) {
    const Value in_cell =
        gathered(field, [](const Shape& /*shape*/, const Contact::Side& side,
                           const Position& /*n*/) { return Functional{{side.cell, 1}}; });
    // Each field by itself could take a thin layer to any speed.
    if (symbols_.advection == Advection::upwind1 || !problem_.depths.empty() || problem_.bed)
      return in_cell;
    const auto rise = [&](bool is_own) {
      return gathered(field, [=](const Shape& shape, const Contact::Side& side, const Position& n) {
        const Side back = face_toward(plus({}, -1, n));
        if (!shape.is_open(side.cell, back)) return Functional{};
        return rise_along(shape, is_own ? side.cell : moved(side.cell, back.axis, -back.inward()),
                          plus(side.offset, -1, shape.node(side.cell)));
      });
    };
    Value trace = in_cell + minmod(rise(true), rise(false));
    if (const auto lower = symbols_.bound(field, false))
      trace = greater(trace, lesser(0.5 * (in_cell + *lower), in_cell));
    if (const auto upper = symbols_.bound(field, true))
      trace = lesser(trace, greater(0.5 * (in_cell + *upper), in_cell));
    return trace;
  }

  // Where a layer may pass, it is taken along its bed to the edge. Returns the bed's thrust on that
  // way, along each axis.
  Fields lift_layer(Point& state) {
    if (!problem_.bed || shapes_.numbers[problem_.bed->field] != first_.shape) return {};
    const int field = problem_.bed->field;
    if (!layer_.fields[field].condition || layer_.is(field, BoundaryKind::flux)) return {};
    const Shape& shape = shapes_.of(field);
    const auto in_cell = [=, this](int site) {
      return Functional{{contacts_[site]->sides[field].cell, 1}};
    };
    const auto rise = [=, this, &shape](int site) {
      const Contact::Side& side = contacts_[site]->sides[field];
      return rise_along(shape, side.cell, plus(side.offset, -1, shape.node(side.cell)));
    };
    Column cell;
    for (const EdgeLayer::Field& own : layer_.fields) cell.fields.push_back(own.trace);
    cell.fields[field] = greater(cell.fields[field], 0);
    const Value height = sites_.of_bed(in_cell);
    cell.level = cell.fields[field] + height;
    const auto behind = [=, this, &shape](int site) {
      const Index& own = contacts_[site]->sides[field].cell;
      const Side back = face_toward(plus({}, -1, contacts_[site]->normal));
      return Functional{
          {shape.is_open(own, back) ? moved(own, back.axis, -back.inward()) : own, 1}};
    };
    const Value of_bed = sites_.of_bed(rise);
    // Dry land near by tilts the gradient of a level, which the next cell then does not confirm.
    const Value next = sites_.gathered(field, behind);
    const Value most = where(next > shallow_below * cell.fields[field],
                             4 * abs(next + sites_.of_bed(behind) - cell.level), 0);
    const Value of_level = clamp(sites_.gathered(field, rise) + of_bed, -most, most);
    const Layer layer(symbols_, 0);
    Column inner = layer.lifted(cell, of_bed, of_level);
    // The edge may face any way, so each momentum keeps its discharge.
    for (int axis = 0; const int momentum : problem_.bed->momenta)
      inner.fields[momentum] =
          Layer(symbols_, axis++).lifted(cell, of_bed, of_level).fields[momentum];
    if (layer_.is(field, BoundaryKind::dirichlet))
      state.fields[field] =
          layer.lifted({state.fields, 0}, height + of_bed - place_(problem_.bed->stated), of_level)
              .fields[field];
    for (int other = 0; EdgeLayer::Field & own : layer_.fields) {
      if (other == field || std::ranges::count(problem_.bed->carried, other) > 0) {
        own.trace = inner.fields[other];
        if (layer_.is(other, BoundaryKind::outflow)) state.fields[other] = own.trace;
      }
      ++other;
    }
    return Fields(mesh_.dimension, layer.thrust(cell, inner));
  }

  // With the gradient that fits the nodes, and the values on the edge to which that leads.
  Point fitted() {
    Point point = place_;
    for (int field = 0; field < problem_.field_count(); ++field) {
      const bool is_there = first_.sides[field].condition != Contact::Side::absent;
      const auto value = [](const Shape& shape, const Contact::Side& side, const Position& /*n*/) {
        Functional sum{{side.cell, 1}};
        add(sum, 1, rise_along(shape, side.cell, plus(side.offset, -1, shape.node(side.cell))));
        return sum;
      };
      if (is_there) point.fields[field] = gathered(field, value);
      for (int axis = 0; axis < max_dimension; ++axis) {
        const auto slope = [=](const Shape& shape, const Contact::Side& side,
                               const Position& /*n*/) {
          Position way{};
          way[axis] = 1;
          return rise_along(shape, side.cell, way);
        };
        point.gradients.push_back(is_there && axis < mesh_.dimension ? gathered(field, slope) : 0);
      }
    }
    return point;
  }

  // Of the gradients in a source, between the trace and the state on the edge: (31) of
  // docs/method.md. So a condition acts as far as the waves come in.
  Fields upwinding(const Point& state) {
    if (problem_.gradient_source.empty() || layer_.is_well) return {};
    std::array states{fitted(), state};
    auto& [inner, edge] = states;
    const auto ends = [&](int field) {
      return layer_.fields[field].condition && shapes_.numbers[field] == first_.shape;
    };
    edge.gradients = inner.gradients;
    for (int k = 0; k < std::ssize(edge.gradients); ++k) {
      const auto [field, axis] = std::div(k, max_dimension);
      const EdgeLayer::Field& own = layer_.fields[field];
      if (ends(field))
        edge.gradients[k] +=
            own.per_depth * (state.fields[field] - own.trace) * layer_.normal[axis];
    }
    Fields gains = added_speeds(problem_, layer_.normal, states);
    Fields steps(gains.size());
    for (int field = 0; field < problem_.field_count(); ++field) {
      const EdgeLayer::Field& own = layer_.fields[field];
      Value jump = ends(field) ? state.fields[field] - own.trace : 0;
      // Under a flux law that state is only the value behind the edge, and diffusion knows better.
      const Value damping =
          own.per_depth * own.conductivity[0] * own_diffusivity(problem_, inner, field, 0);
      if (layer_.is(field, BoundaryKind::flux))
        jump = frozen(gains[field] / (gains[field] + abs(damping) + 1e-300)) * jump;
      if (ends(field)) steps[field] = own.trace + 0.5 * jump - inner.fields[field];
      gains[field] = 0.5 * gains[field] * jump;
    }
    for (int field = 0; field < problem_.field_count(); ++field) {
      if (ends(field))
        gains[field] += gain_by_steps(problem_, field, inner, layer_.normal, steps,
                                      layer_.fields[field].per_depth);
    }
    return gains;
  }

  // That on the edge, unless it is far from the cell's, which is all that the step knows of.
  Value conductivity_of(int field, int axis) {
    const auto values = std::make_shared<Means>(problem_, problem_.conductivity[axis][field]);
    const auto layers = std::make_shared<std::vector<Conductances>>();
    for (int along = 0; along < mesh_.dimension; ++along)
      layers->emplace_back(problem_, along, field);
    return sites_.given([=, this](int site) {
      const Contact::Side& side = contacts_[site]->sides[field];
      const Position outward = plus({}, side.sense, contacts_[site]->normal);
      const Position centre = middle_of(extent_of(mesh_, box_of(side.cell)));
      const Side face = face_toward(outward);
      if (problem_.conductivity[face.axis][field] == problem_.conductivity[axis][field] &&
          !(*layers)[face.axis].rough_cells(box_of(side.cell)).empty()) {
        const double rough = (*layers)[face.axis].through_half(side.cell, face.upper);
        if (rough >= 0) return rough;
      }
      const double in_cell = values->at(plus(centre, 1, shapes_.of(field).node(side.cell)));
      const double on_edge = values->at(plus(contacts_[site]->place, -1e-6 * side.depth, outward));
      return std::abs(on_edge - in_cell) < 0.25 * in_cell ? on_edge : in_cell;
    });
  }

  // On a side it is the mean over the open face, as on the faces within.
  Value medium_of(const Media::Term& term) {
    if (!term.component || first_.boundary == edge_number) return place_(term.medium);
    const auto means = std::make_shared<Means>(symbols_.media().problem(), term.medium,
                                               problem_.inside[shapes_.first_field(first_.shape)]);
    return sites_.given([=, this](int site) {
      const Contact& contact = *contacts_[site];
      return contact.is_whole_facet ? means
                                          ->over_face(mesh_, contact.receivers.front().cell,
                                                      Side::numbered(contact.boundary))
                                          .mean
                                    : means->at(just_inside(contact));
    });
  }

  // The HLL flux along the normal, between what comes from within and the state on the edge.
  Fields carried_out(const Point& state) {
    formula::Graph& graph = symbols_.graph;
    Problem own = problem_;
    Formulas along_any(problem_.field_count(), own.graph.constant(0));
    std::vector<std::vector<std::pair<Value, formula::Expr>>> terms(along_any.size());
    Fields inner;
    Value most;
    for (int field = 0; field < problem_.field_count(); ++field) {
      inner.push_back(layer_.fields[field].trace);
      for (int axis = 0; axis < mesh_.dimension; ++axis) {
        if (field == 0) most += 2 * symbols_.fastest(axis);
        for (const Media::Term& term : symbols_.media().terms(axis, field)) {
          terms[field].emplace_back(layer_.normal[axis] * medium_of(term), term.shape);
          along_any[field] =
              own.graph.apply(formula::Op::add, along_any[field], own.flux[axis][field]);
        }
      }
    }
    Fields outer = layer_.turned(problem_, inner, 2);
    for (int field = 0; field < problem_.field_count(); ++field) {
      if (!layer_.is(field, BoundaryKind::flux) && !layer_.is(field, BoundaryKind::wall))
        outer[field] = state.fields[field];
    }
    const auto flux_at = [&](const Fields& u, int row, std::optional<int> by = {}) {
      Value sum;
      for (const auto& [medium, shape] : terms[row])
        sum += medium * place_.with_fields(u)(by ? formula::derivative(graph, shape, *by) : shape);
      return sum;
    };
    Fields fluxes(inner.size());
    for (const Block& block : symbols_.blocks) {
      Speeds speeds;
      for (const double fraction : {0.0, 0.3, 0.7, 1.0}) {
        Fields u = inner;
        for (const int field : block) u[field] += fraction * (outer[field] - inner[field]);
        speeds.include({irreducible_blocks(own, along_any, block),
                        [&](int row, int column) { return flux_at(u, row, column); }});
      }
      const Value down = lesser(-speeds.slowest, most) + 1e-150;
      const Value up = lesser(speeds.fastest, most) + 1e-150;
      for (const int field : block) {
        if (terms[field].empty()) continue;
        const Value from_inner = flux_at(inner, field);
        fluxes[field] = from_inner + down / (down + up) *
                                         ((flux_at(outer, field) - from_inner) -
                                          up * (outer[field] - inner[field]));
      }
    }
    return fluxes;
  }

  Symbols& symbols_;
  const Problem& problem_;
  const Mesh& mesh_;
  const Shapes& shapes_;
  std::vector<const Contact*> contacts_;
  const Contact& first_;
  SiteWriter sites_;
  Point place_;
  EdgeLayer layer_;
};

}  // namespace

std::vector<CutFluxes> through_contacts(Symbols& symbols) {
  std::map<std::vector<int>, std::vector<const Contact*>> groups;
  for (const Contact& contact : symbols.problem.cuts->contacts()) {
    std::vector key{contact.boundary, contact.shape};
    for (const Contact::Side& side : contact.sides)
      key.insert(key.end(), {side.condition, side.depth == 0 ? 0 : static_cast<int>(side.sense)});
    groups[key].push_back(&contact);
  }
  std::vector<CutFluxes> all;
  all.reserve(groups.size());
  for (const auto& [key, contacts] : groups)
    all.push_back(ContactWriter(symbols, contacts).write());
  return all;
}

}  // namespace pide
