#include "core/physics/resistivity/assembly.h"

#include <Eigen/LU>

#include <algorithm>

namespace pdeinv {
namespace {

using Small = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, 0, 8, 8>;

// A sheared box. Bit `axis` of a corner's number says which end of that axis it is at.
class Cell {
 public:
  explicit Cell(Small corners) : corners_(std::move(corners)) {
    // The two-point rule at these abscissae averages finite elements with plain finite volumes.
    const double abscissa = std::sqrt(2.0 / 3);
    const Index count = corners_.rows();
    stiffness = mass = Small::Zero(count, count);
    for (Index point = 0; point < count; ++point) {
      Small value = Small::Ones(count, 1);
      Small slope = Small::Ones(count, corners_.cols());
      for (Index corner = 0; corner < count; ++corner) {
        for (Index axis = 0; axis < corners_.cols(); ++axis) {
          const double hat = (1 + side(corner, axis) * side(point, axis) * abscissa) / 2;
          value(corner, 0) *= hat;
          slope.row(corner) *= hat;
          slope(corner, axis) *= side(corner, axis) / (2 * hat);
        }
      }
      const Small jacobian = corners_.transpose().lazyProduct(slope);
      Eigen::Matrix3d square = Eigen::Matrix3d::Identity();
      square.topLeftCorner(jacobian.rows(), jacobian.cols()) = jacobian;
      const Small gradient = slope.lazyProduct(
          Eigen::Matrix3d(square.inverse()).topLeftCorner(jacobian.rows(), jacobian.cols()));
      stiffness += std::abs(square.determinant()) * gradient.lazyProduct(gradient.transpose());
      mass += std::abs(square.determinant()) * value.lazyProduct(value.transpose());
    }
  }

  // Adds the mixed condition on the face at one end of an axis, for a source at `centre`.
  void add_far_face(Small& matrix, int axis, double end, double k, const Vector& centre) const {
    const Index count = corners_.rows();
    const double width = corners_(Index{1} << axis, axis) - corners_(0, axis);
    for (Index corner = 0; corner < count; ++corner) {
      if (side(corner, axis) != end) continue;
      const Vector offset = corners_.row(corner).transpose() - centre;
      const double r = offset.norm();
      const double kr = std::min(k * r, 100.0);
      const double decay = k == 0 ? 1 / r : k * std::cyl_bessel_k(1, kr) / std::cyl_bessel_k(0, kr);
      matrix(corner, corner) +=
          decay * std::abs(offset[axis]) / r * mass.sum() / width * 2 / static_cast<double>(count);
    }
  }

  Small stiffness;
  Small mass;

 private:
  static double side(Index corner, Index axis) { return (corner >> axis & 1) == 1 ? 1 : -1; }

  Small corners_;
};

// The mesh numbers a cell's corners with the last axis fastest, and a Cell with the first.
int turned_corner(int i, int axes) {
  return axes == 2 ? (i >> 1) | (i & 1) << 1 : (i >> 2) | (i & 2) | (i & 1) << 2;
}

// A row for each cell, with an entry for each node that it depends on.
RealSparseMatrix nodes_of_cells(const EarthMesh& mesh) {
  Triplets corners;
  for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
    for (const int vertex : mesh.corners.row(cell)) corners.emplace_back(cell, vertex, 1);
  }
  return from_triplets(mesh.cell_count(), mesh.vertices.rows(), corners) * mesh.from_nodes;
}

// The potential at a Cell's corners, from that at its nodes.
Eigen::MatrixXd corners_from_nodes(const EarthMesh& mesh, Index cell, const int* nodes,
                                   Index count) {
  Eigen::MatrixXd weights = Eigen::MatrixXd::Zero(mesh.corners.cols(), count);
  for (int i = 0; i < mesh.corners.cols(); ++i) {
    for (RealSparseMatrix::InnerIterator entry(mesh.from_nodes, mesh.corners(cell, i)); entry;
         ++entry) {
      weights(turned_corner(i, mesh.axes()),
              std::lower_bound(nodes, nodes + count, entry.col()) - nodes) = entry.value();
    }
  }
  return weights;
}

}  // namespace

Assembly::Assembly(const EarthMesh& mesh, const Terrain& terrain, const Vector& centre,
                   const Vector& wavenumbers) {
  const RealSparseMatrix nodes_of = nodes_of_cells(mesh);
  const RealSparseMatrix block = RealSparseMatrix(nodes_of.transpose()) * nodes_of;
  pattern = repeat_on_diagonal(block, wavenumbers.size()).cast<Complex>();

  const Positions places = mesh.places(terrain);
  const Vector first = mesh.vertices.colwise().minCoeff();
  const Vector last = mesh.vertices.colwise().maxCoeff();
  const Index corners = mesh.corners.cols();
  by_cell.resize(mesh.cell_count(), pattern.nonZeros());
  by_cell.reserve(mesh.cell_count() * wavenumbers.size() * corners * corners);
  for (Index c = 0; c < mesh.cell_count(); ++c) {
    const int* nodes = nodes_of.innerIndexPtr() + nodes_of.outerIndexPtr()[c];
    const Index count = nodes_of.innerVector(c).nonZeros();
    const Eigen::MatrixXd to_corners = corners_from_nodes(mesh, c, nodes, count);
    Small own(corners, mesh.axes());
    for (int i = 0; i < corners; ++i)
      own.row(turned_corner(i, mesh.axes())) = places.row(mesh.corners(c, i));
    const Cell cell(own);
    by_cell.startVec(c);
    for (Index wave = 0; wave < wavenumbers.size(); ++wave) {
      const double k = wavenumbers[wave];
      Small local = cell.stiffness + k * k * cell.mass;
      for (int axis = 0; axis < mesh.axes(); ++axis) {
        if (axis > 0 && mesh.low(c, axis) == first[axis])
          cell.add_far_face(local, axis, -1, k, centre);
        if (mesh.high(c, axis) == last[axis]) cell.add_far_face(local, axis, 1, k, centre);
      }
      const Eigen::MatrixXd on_nodes =
          to_corners.transpose().lazyProduct(local.lazyProduct(to_corners).eval());
      for (Index i = 0; i < count; ++i) {
        const int* column = block.innerIndexPtr() + block.outerIndexPtr()[nodes[i]];
        for (Index j = 0; j < count; ++j) {
          while (*column != nodes[j]) ++column;
          by_cell.insertBack(c, wave * block.nonZeros() + (column - block.innerIndexPtr())) =
              on_nodes(std::min(i, j), std::max(i, j));
        }
      }
    }
  }
  by_cell.finalize();
}

}  // namespace pdeinv
