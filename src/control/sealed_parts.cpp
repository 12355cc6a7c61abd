#include "control/sealed_parts.hpp"

#include <algorithm>
#include <cmath>

#include "base/fail.hpp"
#include "geometry/on_grid.hpp"
#include "geometry/volumes.hpp"

namespace pide {
namespace {

// Of what enters and leaves a part. Less may be the error of data that balance exactly.
constexpr double least_imbalance = 0.02;
constexpr int most_parts = 50;  // Each costs a few reductions.

/// Marks the parts of a field's shape, by floods from some of its cells.
class Flood {
 public:
  Flood(const Problem& problem, int field, const Exchange& exchange, const Reduce& reduce)
      : shape_(problem.cuts->shapes().of(field)),
        patch_(problem.cuts->patch()),
        exchange_(exchange),
        reduce_(reduce),
        marks_(patch_.size()) {}

  [[nodiscard]] bool is_dry(const Index& cell) const {
    return shape_.has(cell) && marks_[patch_.offset(cell)] == 0;
  }

  /// Returns the cells of the patch that it has come to.
  std::vector<Index> from(std::span<const Index> springs) {
    std::vector<Index> reached;
    const auto reach = [&](const Index& cell) {
      if (!patch_.contains(cell) || !is_dry(cell)) return;
      marks_[patch_.offset(cell)] = 1;
      reached.push_back(cell);
    };
    std::ranges::for_each(springs, reach);
    for (std::size_t done = 0;;) {
      for (; done < reached.size(); ++done) {
        for_each_face([&, cell = reached[done]](Side face) {
          const Index next = moved(cell, face.axis, -face.inward());
          if (patch_.contains(next) && is_dry(next) && shape_.is_open(cell, face)) reach(next);
        });
      }
      const Neighbourhood& around = exchange_(marks_.data());
      for_each_face([&](Side face) {
        const int edge = face.upper ? patch_.hi[face.axis] - 1 : patch_.lo[face.axis];
        patch_.along(face.axis, edge, edge + 1).for_each_cell([&](const Index& cell) {
          if (shape_.is_open(cell, face) &&
              *around.find(moved(cell, face.axis, -face.inward())) != 0)
            reach(cell);
        });
      });
      std::array is_rising{done < reached.size() ? 1.0 : 0.0};
      reduce_(is_rising, {});
      if (is_rising[0] == 0) return reached;
    }
  }

 private:
  template <class Visit>
  void for_each_face(const Visit& visit) const {
    for (int number = 0; number < 2 * shape_.mesh().dimension; ++number)
      visit(Side::numbered(number));
  }

  const Shape& shape_;
  Box patch_;
  const Exchange& exchange_;
  const Reduce& reduce_;
  std::vector<double> marks_;
};

/// What the conditions and the source do to a field in each cell of the patch.
struct Supplies {
  Supplies(const Problem& stated, int field) : amounts(stated.cuts->patch().size()) {
    const Box& patch = stated.cuts->patch();
    const Problem problem = on_grid(stated, {0, 0});
    if (!problem.source.empty()) tabulate(problem, {problem.source[field]}, patch, 0, amounts);
    const Volumes volumes(problem, patch);
    patch.for_each_cell(
        [&](const Index& cell) { amounts[patch.offset(cell)] *= volumes.of(field, cell); });
    std::vector<Means> data;
    data.reserve(problem.local_conditions.size());
    for (const Condition& own : problem.local_conditions) data.emplace_back(problem, own.data);
    for (const Contact& contact : problem.cuts->contacts()) {
      const Contact::Side& side = contact.sides[field];
      if (side.condition < 0 ||
          (contact.shape != problem.cuts->shapes().numbers[field] &&
           (side.depth > 0 || contact.boundary > edge_number)) ||
          !patch.contains(side.cell))
        continue;
      const Condition& own = problem.local_conditions[side.condition];
      const bool is_carried =
          !std::ranges::all_of(problem.flux, &Formulas::empty) || problem.has_parabolic_flux();
      const bool is_given =
          own.kind == BoundaryKind::flux || (own.kind != BoundaryKind::dirichlet && !is_carried);
      if (!is_given || problem.uses_fields({&own.data, 1})) {
        anchors.push_back(side.cell);
      } else {
        amounts[patch.offset(side.cell)] +=
            data[side.condition].at(contact.place) * (own.is_at_point() ? 1 : contact.area);
      }
    }
  }

  std::vector<double> amounts;  ///< A gradient counts as a flux.
  std::vector<Index> anchors;   ///< Where what enters depends on the fields.
};

void require_solution(const Problem& problem, int field, const Exchange& exchange,
                      const Reduce& reduce) {
  const Mesh& mesh = problem.mesh;
  const Box& patch = problem.cuts->patch();
  const Supplies supplies(problem, field);
  const bool has_gradients = std::ranges::any_of(problem.conditions(), [&](const Condition& own) {
    return own.field == field && own.kind == BoundaryKind::neumann;
  });
  Flood flood(problem, field, exchange, reduce);
  flood.from(supplies.anchors);
  for (int part = 0; part < most_parts; ++part) {
    const std::optional<Index> first = first_cell(mesh, patch, reduce, [&](const Index& cell) {
      return flood.is_dry(cell) &&
             (problem.is_elliptic(field) || supplies.amounts[patch.offset(cell)] != 0);
    });
    if (!first) return;
    const std::string place = describe_place(mesh, middle_of(extent_of(mesh, box_of(*first))));
    if (problem.is_elliptic(field)) {
      refuse(
          "{0} is elliptic, and nothing sets its level in the sealed part near {1}; give that a "
          "dirichlet "
          "edge, leave it out of -inside, or add a slight sink such as -1e-6*{0}",
          problem.fields[field], place);
    }
    std::array<double, 2> sums{};
    for (const Index& cell : flood.from(std::span(&*first, 1))) {
      sums[0] += supplies.amounts[patch.offset(cell)];
      sums[1] += std::abs(supplies.amounts[patch.offset(cell)]);
    }
    reduce({}, sums);
    if (std::abs(sums[0]) <= (has_gradients ? 0.999 : least_imbalance) * sums[1]) continue;
    refuse(
        "-steady: {} has no steady state, since the part of the shape near {} is sealed, and it {} "
        "for ever; "
        "give that part an outlet, or leave it out of -inside",
        problem.fields[field], place, sums[0] > 0 ? "fills" : "drains");
  }
}

}  // namespace

std::optional<Index> first_cell(const Mesh& mesh, const Box& patch, const Reduce& reduce,
                                const std::function<bool(const Index&)>& holds) {
  std::array earliest{-infinity};
  patch.for_each_cell([&](const Index& cell) {
    if (std::isinf(earliest[0]) && holds(cell))
      earliest[0] = -static_cast<double>(mesh.box().offset(cell));
  });
  reduce(earliest, {});
  if (std::isinf(earliest[0])) return {};
  return mesh.box().cell(static_cast<std::ptrdiff_t>(-earliest[0]));
}

Cuts::Parts parts_of(const Problem& problem, int field, const Exchange& exchange,
                     const Reduce& reduce) {
  const Box& patch = problem.cuts->patch();
  Flood flood(problem, field, exchange, reduce);
  Cuts::Parts parts{0, std::vector<int>(patch.size())};
  while (const auto first =
             first_cell(problem.mesh, patch, reduce, std::bind_front(&Flood::is_dry, &flood))) {
    if (parts.count == most_parts) return {};
    for (const Index& cell : flood.from({&*first, 1}))
      parts.numbers[patch.offset(cell)] = parts.count;
    ++parts.count;
  }
  return parts;
}

void review_sealed_parts(const Problem& problem, bool is_steady, const Exchange& exchange,
                         const Reduce& reduce) {
  for (int field = 0; field < problem.field_count(); ++field) {
    if (!is_steady && !problem.is_elliptic(field)) continue;
    const bool reacts = !problem.source.empty() && problem.uses_fields({&problem.source[field], 1});
    const bool is_stored = problem.is_elliptic(field) && problem.uses(problem.storage, field);
    if (!reacts && !is_stored) require_solution(problem, field, exchange, reduce);
  }
}

}  // namespace pide
