#include "io/output/xdmf.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <string_view>

#include "io/output/names.hpp"

namespace pide {
namespace {

std::string escaped(std::string_view text) {
  std::string xml;
  for (const char c : text) {
    switch (c) {
      case '&': xml += "&amp;"; break;
      case '<': xml += "&lt;"; break;
      case '>': xml += "&gt;"; break;
      case '"': xml += "&quot;"; break;
      default: xml += c;
    }
  }
  return xml;
}

/// value(axis) for each axis, in XDMF's order.
template <class Value>
std::string zyx(const Value& value) {
  return fmt::format("{} {} {}", value(2), value(1), value(0));
}

std::string faces_xml(const Mesh& mesh, int axis, int frame) {
  const bool is_stored = axis < mesh.dimension;
  return fmt::format(
      R"(          <DataItem Format="{}" NumberType="Float" Precision="8" Dimensions="{}">{}</DataItem>
)",
      is_stored ? "HDF" : "XML", mesh.cells[axis] + 1L,
      is_stored ? frame_name(frame) + ":/" + faces_name(axis)
                : fmt::format("{} {}", mesh.lower[axis], mesh.upper[axis]));
}

// Readers disagree on the plane of a 2D mesh and know no 1D one, and ParaView's XDMF 2 reader finds
// no cells in a flat 3D one. So every mesh is 3D, one cell thick about 0 on the axes that it lacks.
// Even one that is uniform lists its faces: VisIt and ParaView read ORIGIN_DXDYDZ in opposite
// orders.
std::string mesh_xml(Mesh mesh, int frame) {
  const double thickness = std::min(mesh.widest(0), mesh.widest(mesh.dimension - 1));
  for (int axis = mesh.dimension; axis < max_dimension; ++axis) {
    mesh.lower[axis] = -thickness / 2;
    mesh.upper[axis] = thickness / 2;
  }
  std::string xml = fmt::format(R"(        <Topology TopologyType="3DRectMesh" Dimensions="{}"/>
        <Geometry GeometryType="VXVYVZ">
)",
                                zyx([&](int axis) { return mesh.cells[axis] + 1L; }));
  for (int axis = 0; axis < max_dimension; ++axis) xml += faces_xml(mesh, axis, frame);
  return xml + "        </Geometry>\n";
}

std::string field_xml(const Mesh& mesh, std::string_view group, std::string_view field, int frame) {
  return fmt::format(
      R"(        <Attribute Name="{0}" AttributeType="Scalar" Center="Cell">
          <DataItem Format="HDF" NumberType="Float" Precision="8"
                    Dimensions="{1}">{2}:/{3}{0}</DataItem>
        </Attribute>
)",
      escaped(field), zyx([&](int axis) { return mesh.cells[axis]; }), frame_name(frame), group);
}

}  // namespace

std::string xdmf_series(const Mesh& mesh, std::span<const std::string> fields,
                        std::span<const double> frame_times, std::span<const std::string> derived,
                        std::span<const std::string> fractions) {
  std::string xml = R"(<?xml version="1.0" encoding="UTF-8"?>
<Xdmf Version="2.0">
  <Domain>
    <Grid Name="solution" GridType="Collection" CollectionType="Temporal">
)";
  // The first frames of a resumed run may be too old to have the faces.
  const std::string grid = mesh_xml(mesh, static_cast<int>(frame_times.size()) - 1);
  int frame = 0;
  for (const double time : frame_times) {
    xml += "      <Grid Name=\"mesh\" GridType=\"Uniform\">\n";
    xml += fmt::format("        <Time Value=\"{}\"/>\n{}", time, grid);
    for (const std::string& field : fields) xml += field_xml(mesh, "fields/", field, frame);
    for (const std::string& field : derived) xml += field_xml(mesh, "derived/", field, frame);
    for (const std::string& field : fractions) xml += field_xml(mesh, "", field, frame);
    xml += "      </Grid>\n";
    ++frame;
  }
  return xml + "    </Grid>\n  </Domain>\n</Xdmf>\n";
}

}  // namespace pide
