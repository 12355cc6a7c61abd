#include "grid/halo.hpp"

#include <algorithm>
#include <cstdlib>

#include "grid/collective.hpp"

namespace pide {
namespace {

// The layer of cells just outside a patch in a direction, or just inside if `width` is negative.
Box layer(Box box, const Index& direction, int width) {
  for (int axis = 0; axis < max_dimension; ++axis) {
    if (direction[axis] == 0) continue;
    const int face = direction[axis] < 0 ? box.lo[axis] : box.hi[axis];
    const int other = face + direction[axis] * width;
    box = box.along(axis, std::min(face, other), std::max(face, other));
  }
  return box;
}

Box periodic_image(Box box, const Index& direction) {
  for (int axis = 0; axis < max_dimension; ++axis) {
    const int shift = direction[axis] * box.extent(axis);
    box = box.along(axis, box.lo[axis] + shift, box.hi[axis] + shift);
  }
  return box;
}

}  // namespace

Halo::Halo(const Partition& partition)
    : comm_(partition.comm()), rank_(rank_of(comm_)), patch_(partition.patch()) {
  for (int block = 0; block < Neighbourhood::block_count; ++block) {
    const Index direction = Neighbourhood::direction(block);
    if (const auto rank = partition.neighbour(direction)) {
      const bool is_corner = std::ranges::count(direction, 0) < max_dimension - 1;
      links_.push_back({.block = block, .rank = *rank, .is_corner = is_corner});
    }
  }
  requests_.reserve(2 * links_.size());
}

const Neighbourhood& Halo::exchange(const double* values, Shape shape) {
  neighbourhood_.blocks[Neighbourhood::middle] = {.data = values, .box = patch_};
  requests_.clear();
  for (Link& link : links_) {
    FieldValues& block = neighbourhood_.blocks[link.block];
    if (link.rank == rank_) {
      block = {.data = values, .box = periodic_image(patch_, Neighbourhood::direction(link.block))};
    } else if (link.is_corner && !shape.corners) {
      block = {};
    } else {
      post(link, shape);
    }
  }
  if (!requests_.empty()) {
    MPI_Waitall(static_cast<int>(requests_.size()), requests_.data(), MPI_STATUSES_IGNORE);
  }
  return neighbourhood_;
}

// A message's tag is the block that it fills, since two ranks may meet on several sides.
void Halo::post(Link& link, Shape shape) {
  const Index direction = Neighbourhood::direction(link.block);
  const Box ghosts = layer(patch_, direction, shape.width);
  const int count = static_cast<int>(shape.components * ghosts.size());
  if (std::ssize(link.sent) < count) {
    link.sent.resize(count);
    link.received.resize(count);
  }
  neighbourhood_.blocks[link.block] = {.data = link.received.data(), .box = ghosts};
  MPI_Irecv(link.received.data(), count, MPI_DOUBLE, link.rank, link.block, comm_,
            &requests_.emplace_back());

  const FieldValues& own = neighbourhood_.blocks[Neighbourhood::middle];
  const Box edge = layer(patch_, direction, -shape.width);
  double* to = link.sent.data();
  for (int component = 0; component < shape.components; ++component) {
    edge.for_each_row([&](const Index& first) {
      to = std::copy_n(own.row(component, first), edge.extent(0), to);
    });
  }
  const int opposite = Neighbourhood::block_count - 1 - link.block;
  MPI_Isend(link.sent.data(), count, MPI_DOUBLE, link.rank, opposite, comm_,
            &requests_.emplace_back());
  ++messages_;
  bytes_ += count * std::int64_t{sizeof(double)};
}

}  // namespace pide
