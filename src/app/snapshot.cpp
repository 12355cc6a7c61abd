#include "app/snapshot.hpp"

#include <algorithm>
#include <cmath>

#include "geometry/resampling.hpp"
#include "geometry/volumes.hpp"
#include "grid/collective.hpp"
#include "grid/halo.hpp"
#include "grid/reduction.hpp"
#include "sweep/padded_fields.hpp"

namespace pide {
namespace {

// The value of a cut cell belongs to its node, which is elsewhere on each grid.
std::vector<double> in_whole_cells(const PatchFields& fields, int field,
                                   double least_fraction = 1) {
  const Box& patch = fields.grid.patch();
  const std::span own = fields.values.subspan(field * patch.size(), patch.size());
  std::vector<double> values(own.begin(), own.end());
  if (!fields.problem.has_edge) return values;
  const Volumes volumes(fields.problem, patch);
  patch.for_each_cell([&](const Index& cell) {
    if (*volumes.fractions(field, cell) < least_fraction) values[patch.offset(cell)] = NAN;
  });
  return values;
}

double greatest_bend(const Mesh& mesh, const Box& cells, const double* values, const Box& box,
                     int reach = Resampling::reach) {
  double most = 0;
  for (int axis = 0; axis < mesh.dimension; ++axis) {
    const std::ptrdiff_t way = reach * box.stride(axis);
    intersection(cells, mesh.box().along(axis, reach, mesh.cells[axis] - reach))
        .for_each_cell([&](const Index& cell) {
          const double* u = values + box.offset(cell);
          most = std::fmax(most, std::abs(u[-way] - 2 * *u + u[way]));
        });
  }
  return most;
}

void broadcast(MPI_Comm comm, std::vector<double>& values) {
  auto size = static_cast<int>(values.size());
  MPI_Bcast(&size, 1, MPI_INT, 0, comm);
  values.resize(size);
  MPI_Bcast(values.data(), size, MPI_DOUBLE, 0, comm);
}

}  // namespace

Snapshot snapshot_of(const PatchFields& fields, bool keeps_cut_cells) {
  Snapshot snapshot{fields.problem.mesh, {}};
  const Box all = snapshot.mesh.box();
  const Box& patch = fields.grid.patch();
  for (int field = 0; field < fields.problem.field_count(); ++field) {
    const std::vector<double> own = in_whole_cells(fields, field, keeps_cut_cells ? 1e-300 : 1);
    std::vector<double>& whole = snapshot.fields.emplace_back(all.size());
    patch.for_each_row([&](const Index& first) {
      std::copy_n(&own[patch.offset(first)], patch.extent(0), &whole[all.offset(first)]);
    });
    MPI_Allreduce(MPI_IN_PLACE, whole.data(), static_cast<int>(whole.size()), MPI_DOUBLE, MPI_SUM,
                  fields.grid.comm());
  }
  return snapshot;
}

void broadcast(MPI_Comm comm, Snapshot& snapshot, const Mesh& like) {
  Mesh mesh = like;
  mesh.cells = snapshot.mesh.cells;
  MPI_Bcast(mesh.cells.data(), max_dimension, MPI_INT, 0, comm);
  for (int axis = 0; axis < max_dimension; ++axis) {
    if (!like.uneven[axis]) continue;
    std::vector<double> faces = snapshot.mesh.faces(axis, 0, snapshot.mesh.cells[axis]);
    broadcast(comm, faces);
    mesh.set_faces(axis, std::move(faces));
  }
  snapshot.mesh = std::move(mesh);
  for (std::vector<double>& field : snapshot.fields) broadcast(comm, field);
  broadcast(comm, snapshot.probes);
  broadcast(comm, snapshot.differences);
}

Comparison compare(const PatchFields& fine, const Snapshot& coarse) {
  const Problem& problem = fine.problem;
  const Resampling resampling(problem.mesh, fine.grid.patch(), coarse.mesh);
  Halo halo(fine.grid, {.width = Resampling::reach, .corners = true}, 1);
  PaddedFields padded(problem, fine.grid.patch(), Resampling::reach);
  std::vector<double> bends(2 * problem.field_count());
  std::vector<double> sums(2 * problem.field_count());  // Each with its volume.
  for (int field = 0; field < problem.field_count(); ++field) {
    padded.load(halo.exchange(in_whole_cells(fine, field).data()), field);
    for (const int k : {0, 1})
      bends[2 * field + k] =
          greatest_bend(problem.mesh, fine.grid.patch(), padded.field(field).data(),
                        padded.values().box, k == 0 ? 1 : Resampling::reach);
    resampling.targets().for_each_cell([&](const Index& cell) {
      const double distance =
          std::abs(resampling.at(cell, padded.field(field).data(), padded.values().box) -
                   coarse.fields[field][coarse.mesh.box().offset(cell)]);
      if (std::isnan(distance)) return;
      sums[2 * field] += coarse.mesh.volume(cell) * distance;
      sums[2 * field + 1] += coarse.mesh.volume(cell);
    });
  }
  Reduction(fine.grid.comm())(bends, sums);
  Comparison found;
  const Box all = coarse.mesh.box();
  for (std::size_t field = 0; const std::vector<double>& values : coarse.fields) {
    found.differences.push_back(sums[2 * field] / sums[2 * field + 1]);
    found.bends.push_back({bends[2 * field], bends[2 * field + 1],
                           greatest_bend(coarse.mesh, all, values.data(), all)});
    ++field;
  }
  return found;
}

// Near an edge it takes the nearest value that there is.
void resample(const Snapshot& snapshot, const Layout& layout, std::span<double> fields) {
  Mesh from = snapshot.mesh;
  from.periodic = {};
  const Box all = from.box();
  const Resampling resampling(from, all, layout.mesh);
  for (auto next = fields.begin(); const std::vector<double>& values : snapshot.fields) {
    layout.patch.for_each_cell([&](const Index& cell) {
      double value = resampling.at(cell, values.data(), all);
      Index near{};
      for (int axis = 0; axis < from.dimension; ++axis)
        near[axis] = from.cell_at(axis, layout.mesh.centre(axis, cell[axis]));
      for (int reach = 0; std::isnan(value) && reach <= Resampling::reach; ++reach) {
        from.clipped(from.padded(box_of(near), reach)).for_each_cell([&](const Index& own) {
          if (std::isnan(value)) value = values[all.offset(own)];
        });
      }
      *next++ = value;
    });
  }
}

}  // namespace pide
