#include "kinetic/cut_faces.hpp"

#include <algorithm>

#include "geometry/cuts.hpp"
#include "geometry/interpolation.hpp"
#include "kinetic/gradient_source.hpp"
#include "kinetic/local_flux.hpp"
#include "kinetic/parabolic_flux.hpp"

namespace pide {
namespace {

/// Side 0 of a face is that below it, and side 1 that above.
class FaceWriter {
 public:
  FaceWriter(Symbols& symbols, int shape, int axis)
      : symbols_(symbols),
        problem_(symbols.problem),
        mesh_(problem_.mesh),
        shapes_(problem_.cuts->shapes()),
        shape_(shape),
        axis_(axis),
        faces_(problem_.cuts->faces(shape, axis)),
        sites_(symbols, faces_.size()),
        place_(sites_.place([this](int site) {
          return plus(middle_of(extent_of(mesh_, box_of(faces_[site].cell))), 1,
                      faces_[site].centre);
        })),
        fluxes_(problem_.field_count()) {}

  CutFluxes write() && {
    add_diffusion();
    if (!problem_.gradient_source.empty()) add_upwinding();
    for (Block block : symbols_.blocks) {
      std::erase_if(block, [&](int field) { return symbols_.media().terms(axis_, field).empty(); });
      if (!block.empty()) add_advection(block);
    }
    std::vector<Value> outputs;
    std::vector<Transfer> transfers;
    for (int field = 0; field < problem_.field_count(); ++field) {
      if (shapes_.numbers[field] != shape_ || fluxes_[field].is_zero()) continue;
      const auto output = static_cast<int>(outputs.size());
      outputs.push_back(fluxes_[field]);
      for (int site = 0; site < std::ssize(faces_); ++site) {
        for (const int side : {0, 1})
          transfers.push_back(
              {site, output, cell_of(site, side), field, (2 * side - 1) * faces_[site].area});
      }
    }
    for (const int side : {0, 1}) {
      for (int field = 0; field < problem_.field_count(); ++field) {
        if (shapes_.numbers[field] != shape_ || sources_[side][field].is_zero()) continue;
        for (int site = 0; site < std::ssize(faces_); ++site)
          transfers.push_back({site, static_cast<int>(outputs.size()), cell_of(site, side), field,
                               faces_[site].area, Transfer::source});
        outputs.push_back(sources_[side][field]);
      }
    }
    return {sites_.with_outputs(outputs), std::move(transfers)};
  }

 private:
  using Stencils = std::function<Functional(const Shape&, int)>;

  [[nodiscard]] Index cell_of(int site, int side) const {
    return moved(faces_[site].cell, axis_, side - 1);
  }

  // A field whose shape lacks one of the two cells is 0 there.
  Value gathered(int field, Stencils stencil) {
    return sites_.gathered(
        field, [this, &shape = shapes_.of(field), own = std::move(stencil)](int site) {
          return shape.has(cell_of(site, 0)) && shape.has(cell_of(site, 1)) ? own(shape, site)
                                                                            : Functional{};
        });
  }

  Value of_bed(const Stencils& stencil) {
    return sites_.of_bed([=, this](int site) { return stencil(shapes_.all[shape_], site); });
  }

  [[nodiscard]] Value coordinate_beside(int side) const {
    return place_.position[axis_] + (2 * side - 1) * off_face(mesh_, axis_);
  }

  void add_diffusion() {
    Link link{.axis = axis_,
              .middle = place_,
              .per_length = sites_.given([this](int site) { return 1 / faces_[site].distance; }),
              .beside = {coordinate_beside(0), coordinate_beside(1)}};
    for (int field = 0; field < problem_.field_count(); ++field) {
      for (const int side : {0, 1}) {
        link.ends[side].push_back(gathered(field, [this, side](const Shape& shape, int site) {
          return &shape == &shapes_.all[shape_]
                     ? faces_[site].ends[side]
                     : value_at(shape, cell_of(site, side), faces_[site].places[side]);
        }));
      }
    }
    link.slope_along = [this](int field, int along) {
      return gathered(field, [this, along](const Shape& shape, int site) {
        Position way{};
        way[along] = 0.5;
        Functional slope = rise_along(shape, cell_of(site, 0), way);
        add(slope, 1, rise_along(shape, cell_of(site, 1), way));
        return slope;
      });
    };
    link.upwinded = [&](const Point& middle, formula::Expr q, int wind) {
      Point end = middle.with_fields(link.ends[wind > 0 ? 0 : 1]);
      end.position[axis_] = link.beside[wind > 0 ? 0 : 1];
      return end(q);
    };
    for (int field = 0; field < problem_.field_count(); ++field) {
      const auto potential = [&](int side) {
        return place_.with_fields(link.ends[side])(problem_.diffusion, field);
      };
      Value flux = link.per_length * (potential(1) - potential(0));
      if (!problem_.parabolic_flux[axis_].empty()) flux += mean_along(symbols_, link, field);
      fluxes_[field] = -conductivity(field) * flux;
    }
  }

  Value conductivity(int field) {
    if (!problem_.has_conductivity()) return 1;
    return sites_.given([this, field](int site) {
      const Coefficients& all = symbols_.coefficients();
      return *all.row(all.conductivity(axis_, field), faces_[site].cell);
    });
  }

  // Its mean over the open part, so that the fluxes of a flow along the edge cancel in each cell.
  Value medium_of(const Media::Term& term, int side, bool jumps) {
    if (!term.component) return place_(term.medium);
    const auto means = std::make_shared<Means>(symbols_.media().problem(), term.medium,
                                               problem_.inside[shapes_.first_field(shape_)]);
    return sites_.given([=, this](int site) {
      const Moments own = means->over_face(mesh_, cell_of(site, side), {axis_, side == 0});
      if (jumps) return own.mean;
      const Moments other = means->over_face(mesh_, cell_of(site, 1 - side), {axis_, side == 1});
      return own.fraction < other.fraction ? own.mean : other.mean;
    });
  }

  [[nodiscard]] Position way_to_face(const Shape& shape, int site, int side) const {
    return plus(faces_[site].centre, -1, shape.node(cell_of(site, side), faces_[site].cell));
  }

  [[nodiscard]] Stencils to_face(int side) const {
    return [=, this](const Shape& shape, int site) {
      return rise_along(shape, cell_of(site, side), way_to_face(shape, site, side));
    };
  }

  // The cell's own gradient leads to the face. As far as it misses the next node, the way from
  // behind and the way ahead differ from it.
  Value rise_to_face(int field, int side, const std::array<Fields, 2>& cells,
                     bool of_level = false) {
    if (symbols_.advection == Advection::upwind1) return 0;
    const auto taken = [&](const Stencils& stencil) {
      return gathered(field, stencil) + (of_level ? of_bed(stencil) : 0);
    };
    const Value rise = taken(to_face(side));
    const Value miss = taken([=, this](const Shape& shape, int site) {
      const Index own = cell_of(site, side);
      const Index next = cell_of(site, 1 - side);
      const Position way = plus(shape.node(next, own), -1, shape.node(own));
      Functional found{{next, 1}, {own, -1}};
      add(found, -1, rise_along(shape, own, way));
      Functional share;
      add(share, way_to_face(shape, site, side)[axis_] / way[axis_], found);
      return share;
    });
    return limited_rise(symbols_, field, axis_, rise - miss, rise + miss, cells);
  }

  std::array<Fields, 2> in_cells() {
    std::array<Fields, 2> cells;
    for (const int side : {0, 1}) {
      for (int field = 0; field < problem_.field_count(); ++field)
        cells[side].push_back(gathered(field, [this, side](const Shape& /*shape*/, int site) {
          return Functional{{cell_of(site, side), 1}};
        }));
    }
    return cells;
  }

  // Of the gradients in a source: (31) of docs/method.md.
  void add_upwinding() {
    const std::array cells = in_cells();
    std::vector<Point> states;
    for (const int side : {0, 1}) {
      Point& state = states.emplace_back(place_.with_fields(cells[side]));
      for (int k = 0; k < problem_.field_count() * max_dimension; ++k) {
        Position way{};
        way[k % max_dimension] = 1;
        state.gradients.push_back(
            k % max_dimension >= mesh_.dimension
                ? 0
                : gathered(k / max_dimension, [=, this](const Shape& shape, int site) {
                    return rise_along(shape, cell_of(site, side), way);
                  }));
      }
    }
    Fields means;
    for (int field = 0; const Value& speed : added_speeds(problem_, direction_of(axis_), states)) {
      const auto trace = [&](int side) {
        return cells[side][field] + rise_to_face(field, side, cells);
      };
      fluxes_[field] -= 0.5 * speed * (trace(1) - trace(0));
      means.push_back(0.5 * (trace(0) + trace(1)));
      ++field;
    }
    for (const int side : {0, 1}) {
      Fields steps;
      for (int field = 0; field < problem_.field_count(); ++field)
        steps.push_back((1 - 2 * side) *
                        (means[field] - cells[side][field] - gathered(field, to_face(side))));
      for (int field = 0; field < problem_.field_count(); ++field)
        sources_[side][field] += gain_by_steps(problem_, field, states[side], direction_of(axis_),
                                               steps, 1 / mesh_.spacing(axis_));
    }
  }

  // Dry land near by tilts the gradient of a level, which the next cell then does not confirm.
  Fields across_layer(const Riemann& riemann, const std::array<Trace, 2>& traces) {
    const int field = problem_.bed.value().field;
    Columns cells;
    for (const int side : {0, 1}) {
      Column& cell = cells[side] = {traces[side].cell, 0};
      cell.fields[field] = greater(cell.fields[field], 0);
      cell.level = cell.fields[field] + of_bed([=, this](const Shape& /*shape*/, int site) {
                     return Functional{{cell_of(site, side), 1}};
                   });
    }
    Columns faces;
    for (const int side : {0, 1}) {
      const Value rise = rise_to_face(field, side, {traces[0].cell, traces[1].cell}, true);
      Column& face = faces[side] = {traces[side].face, cells[side].level};
      face.level += minmod(rise, cells[1 - side].level - cells[side].level);
      face.fields[field] = clamp(face.fields[field], 0, 2 * cells[side].fields[field]);
    }
    const auto [fluxes, thrusts] =
        Layer(symbols_, axis_).across(riemann, traces[0].law, cells, faces);
    for (const int side : {0, 1})
      sources_[side][problem_.bed.value().momenta[axis_]] += (1 - 2 * side) * thrusts[side];
    return fluxes;
  }

  void add_advection(const Block& block) {
    const Riemann riemann(symbols_, block, axis_);
    std::array<Trace, 2> traces;
    const std::array cells = in_cells();
    for (const int side : {0, 1}) {
      auto& [law, cell, face] = traces[side];
      law = {axis_, place_, std::vector<Fields>(fluxes_.size())};
      if (riemann.jumps()) law.place.position[axis_] = coordinate_beside(side);
      for (const int field : block) {
        for (const Media::Term& term : symbols_.media().terms(axis_, field))
          law.media[field].push_back(medium_of(term, side, riemann.jumps()));
      }
      cell = cells[side];
      for (int field = 0; field < problem_.field_count(); ++field)
        face.push_back(cell[field] + rise_to_face(field, side, cells));
    }
    if (!riemann.jumps()) traces[1].law = traces[0].law;
    const Fields found = Layer::is_of(problem_, block) && shapes_.numbers[block.front()] == shape_
                             ? across_layer(riemann, traces)
                         : symbols_.advection == Advection::upwind1
                             ? riemann.first_order_flux(traces[0], traces[1])
                             : riemann.flux(traces[0], traces[1]);
    for (int k = 0; const int field : block) fluxes_[field] += found[k++];
  }

  Symbols& symbols_;
  const Problem& problem_;
  const Mesh& mesh_;
  const Shapes& shapes_;
  int shape_;
  int axis_;
  const std::vector<CutFace>& faces_;
  SiteWriter sites_;
  Point place_;
  Fields fluxes_;
  std::array<Fields, 2> sources_{fluxes_, fluxes_};  ///< For the cell on each side.
};

}  // namespace

CutFluxes through_cut_faces(Symbols& symbols, int shape, int axis) {
  return FaceWriter(symbols, shape, axis).write();
}

}  // namespace pide
