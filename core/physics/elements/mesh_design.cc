#include "core/physics/elements/mesh_design.h"

#include <algorithm>
#include <cmath>

namespace pdeinv {
namespace {

// However long the waves, the model's longer side has this many elements. Such a mesh is cheap,
// and keeps both the model's detail and the field near a source.
constexpr double kLeastElementsOnLongerSide = 24;
// In wavelengths of the fastest wave. Less reflects at grazing incidence.
constexpr double kLayerWavelengths = 2;
// The share of the first row of elements that is split off under a surface.
constexpr double kSurfaceRowShare = 0.4;
// Slopes are measured across this many columns, which evens out the steps of a gridded sea bed.
constexpr double kSlopeColumns = 8;

// Those of the grid's cells that lie between two positions, and the two themselves.
Vector cell_edges(const Grid& grid, int axis, double from, double to) {
  std::vector<double> edges{from};
  const double slack = 1e-6 * grid.spacing[axis];
  for (Index i = 1; i < grid.shape[axis]; ++i) {
    const double edge = grid.origin[axis] + (static_cast<double>(i) - 0.5) * grid.spacing[axis];
    if (edge > from + slack && edge < to - slack) edges.push_back(edge);
  }
  edges.push_back(to);
  return Eigen::Map<const Vector>(edges.data(), std::ssize(edges));
}

// A row for each interval between `shares` of the stratum's thickness, and one column for each of
// the grid's.
Eigen::ArrayXXd speeds_by_share(const MeshDesigner::Body& body, const Vector& shares) {
  const Stratum& s = *body.stratum;
  const Grid& grid = s.grid();
  return Eigen::ArrayXXd::NullaryExpr(shares.size() - 1, grid.shape[1], [&](Index i, Index j) {
    const double z = std::lerp(s.top()[j], s.bottom()[j], (shares[i] + shares[i + 1]) / 2);
    const Index row = overlap_weights(grid, 0, z, z).front().first;
    return body.slowest[s.nearest_members()[row * grid.shape[1] + j]];
  });
}

// At the edges between rows: the mean relative change from one to the next.
Vector jumps_between_rows(const Eigen::ArrayXXd& speeds) {
  const Index inner = speeds.rows() - 1;
  Vector jumps = Vector::Zero(inner + 2);
  jumps.segment(1, inner) =
      (speeds.bottomRows(inner) / speeds.topRows(inner)).log().abs().rowwise().mean();
  return jumps;
}

// How much longer than its width each column's top is.
Eigen::ArrayXd surface_stretch(const Stratum& s) {
  const Grid& grid = s.grid();
  const double reach = kSlopeColumns / 2 * grid.spacing[1];
  return Eigen::ArrayXd::NullaryExpr(grid.shape[1], [&](Index j) {
    const double x = grid.origin[1] + static_cast<double>(j) * grid.spacing[1];
    return std::hypot(1, (s.at(s.top(), x + reach) - s.at(s.top(), x - reach)) / (2 * reach));
  });
}

std::vector<double> edges_for(SizeProfile profile, double seconds, double longest) {
  profile.sizes = (seconds * profile.sizes).cwiseMin(longest);
  return graded_edges(profile);
}

}  // namespace

MeshDesigner::MeshDesigner(const std::vector<Body>& bodies, const MeshRules& rules)
    : rules_(rules) {
  const Grid& grid = bodies.front().stratum->grid();
  across_ = {cell_edges(grid, 1, grid.origin[1], grid.end(1)),
             Vector::Constant(grid.shape[1], INFINITY), Vector::Zero(grid.shape[1] + 1)};
  for (const Body& body : bodies) {
    const Stratum& s = *body.stratum;
    const Eigen::ArrayXd thickness = s.bottom() - s.top();
    Index thickest = 0;
    const double most = thickness.maxCoeff(&thickest);
    const Vector shares =
        (cell_edges(grid, 0, s.top()[thickest], s.bottom()[thickest]).array() - s.top()[thickest]) /
        most;
    const Eigen::ArrayXXd speeds = speeds_by_share(body, shares);
    bodies_.push_back({body.stratum,
                       {shares, (speeds.rowwise() / thickness.transpose()).rowwise().minCoeff(),
                        jumps_between_rows(speeds)},
                       body.has_surface_waves});
    across_.sizes =
        across_.sizes.array().min(speeds.colwise().minCoeff().transpose() / surface_stretch(s));
    across_.jumps = across_.jumps.cwiseMax(jumps_between_rows(speeds.transpose()));
    fastest_ = std::max(fastest_, body.fastest);
  }
}

std::vector<StratumMesh> MeshDesigner::meshes(double hertz) const {
  const Grid& grid = bodies_.front().stratum->grid();
  // An element has two nodes along each axis, so it is as long as a wave travels in this time.
  const double seconds = 2 / (hertz * rules_.nodes_per_wavelength);
  const double longest = std::max(grid.end(0) - grid.origin[0], grid.end(1) - grid.origin[1]) /
                         kLeastElementsOnLongerSide;
  const MatchedLayer side{rules_.layer_elements, kLayerWavelengths * fastest_ / hertz};
  const ElementAxis across(edges_for(across_, seconds, longest), side, side);
  std::vector<StratumMesh> all;
  for (const Column& body : bodies_) {
    const Vector thickness = body.stratum->bottom() - body.stratum->top();
    std::vector<double> edges = edges_for(body.down, seconds, longest / thickness.maxCoeff());
    if (body.has_surface_waves) edges.insert(edges.begin() + 1, kSurfaceRowShare * edges[1]);
    const MatchedLayer layer{side.elements, side.thickness / thickness.minCoeff()};
    const bool is_open_above = all.empty() && !rules_.free_surface;
    const bool is_open_below = &body == &bodies_.back();
    all.emplace_back(body.stratum,
                     ElementAxis(edges, is_open_above ? layer : MatchedLayer(),
                                 is_open_below ? layer : MatchedLayer()),
                     across, bodies_.size() == 1);
  }
  return all;
}

}  // namespace pdeinv
