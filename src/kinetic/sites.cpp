#include "kinetic/sites.hpp"

#include <algorithm>

namespace pide {

Value SiteWriter::add(Recipe recipe) {
  recipes_.push_back(std::move(recipe));
  return {symbols_.graph,
          symbols_.graph.read({Sites::rows, static_cast<int>(recipes_.size()) - 1})};
}

Value SiteWriter::gathered(int field, std::function<Functional(int)> stencil) {
  return add({field, std::move(stencil), {}});
}

Value SiteWriter::given(std::function<double(int)> number) {
  return add({0, {}, std::move(number)});
}

Value SiteWriter::of_bed(const std::function<Functional(int)>& stencil) {
  const Coefficients& all = symbols_.coefficients();
  const Formulas& terms = all.tabulated_terms();
  const auto height = std::ranges::find(terms, symbols_.problem.bed.value().height);
  if (height == terms.end()) return 0;
  return given([&all, stencil, component = static_cast<int>(height - terms.begin())](int site) {
    double sum = 0;
    for (const auto& [cell, weight] : stencil(site)) sum += weight * *all.row(component, cell);
    return sum;
  });
}

Point SiteWriter::place(const std::function<Position(int)>& position) {
  Point point{.graph = &symbols_.graph,
              .fields = {},
              .position = {},
              .time = symbols_.parameter(Parameters::time)};
  point.fields.resize(symbols_.problem.field_count());
  for (int axis = 0; axis < symbols_.problem.mesh.dimension; ++axis)
    point.position[axis] = given([=](int site) { return position(site)[axis]; });
  return point;
}

Sites SiteWriter::with_outputs(std::span<const Value> outputs) const {
  formula::Graph& graph = symbols_.graph;
  Sites sites{.count = count_, .inputs = std::vector<Sites::Input>(recipes_.size())};
  for (const Value& output : outputs) sites.outputs.push_back(output.in(graph));
  for (const formula::Expr part : graph.reachable(sites.outputs)) {
    if (graph[part].kind != formula::Node::Kind::read) continue;
    const auto& [field, stencil, number] = recipes_.at(graph[part].access.component);
    Sites::Input& input = sites.inputs[graph[part].access.component] = {field};
    for (int site = 0; site < count_; ++site)
      stencil ? input.stencils.push_back(stencil(site)) : input.numbers.push_back(number(site));
  }
  return sites;
}

}  // namespace pide
