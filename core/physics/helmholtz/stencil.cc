#include "core/physics/helmholtz/stencil.h"

#include <algorithm>
#include <array>
#include <numeric>
#include <utility>

#include "core/linalg/parallel.h"

namespace pdeinv {
namespace {

using Node = std::array<Index, 3>;

// A grid as three axes, with a third of one node in 2D.
class Box3 {
 public:
  explicit Box3(const Grid& grid) { std::ranges::copy(grid.shape, shape_.begin()); }

  bool holds(const Node& n) const {
    return n[0] >= 0 && n[0] < shape_[0] && n[1] >= 0 && n[1] < shape_[1] && n[2] >= 0 &&
           n[2] < shape_[2];
  }
  Index number(const Node& n) const { return (n[0] * shape_[1] + n[1]) * shape_[2] + n[2]; }

  Node node(Index row) const {
    return {row / (shape_[1] * shape_[2]), row / shape_[2] % shape_[1], row % shape_[2]};
  }

  // The node at the other end of an edge. Beyond the grid it is the node itself.
  Index across_edge(Node n, Index edge) const {
    n[edge / 2] = std::clamp<Index>(n[edge / 2] + 2 * (edge % 2) - 1, 0, shape_[edge / 2] - 1);
    return number(n);
  }

  // In parallel over the first axis.
  template <typename Visit>
  void for_each(const Visit& visit) const {
    for_each_index(shape_[0], [&](Index z) {
      for (Index x = 0; x < shape_[1]; ++x) {
        for (Index y = 0; y < shape_[2]; ++y) visit(Node{z, x, y}, number({z, x, y}));
      }
    });
  }

 private:
  Node shape_{1, 1, 1};
};

Node operator+(const Node& a, const Node& b) { return {a[0] + b[0], a[1] + b[1], a[2] + b[2]}; }

Index length_of(const Node& step) {
  return std::abs(step[0]) + std::abs(step[1]) + std::abs(step[2]);
}

// The steps to a node's neighbours and to itself, in the order of their numbers.
std::vector<Node> steps_of(int axes, Index longest) {
  std::vector<Node> steps;
  for (Index i = 0; i < 27; ++i) {
    const Node step{i / 9 - 1, i / 3 % 3 - 1, i % 3 - 1};
    if ((axes == 3 || step[2] == 0) && length_of(step) <= longest) steps.push_back(step);
  }
  return steps;
}

// The nodes at a list of steps from each node of a grid.
class Neighbours {
 public:
  // Their numbers, with −1 beyond the grid.
  using Numbers = std::array<Index, 27>;

  Neighbours(const Grid& grid, const std::vector<Node>& steps) : box_(grid), steps_(steps) {
    for (const Node& step : steps) offsets_.push_back(box_.number(step));
    std::fill_n(diagonal_.begin(), grid.axes(), 1);
  }

  // Whether the node has them all.
  bool surround(const Node& node) const {
    return box_.holds(node + diagonal_) && node[0] > 0 && node[1] > 0 && node[2] >= diagonal_[2];
  }

  Numbers of(const Node& node, Index row) const {
    const bool is_interior = surround(node);
    Numbers numbers;
    for (std::size_t i = 0; i < steps_.size(); ++i)
      numbers[i] = is_interior || box_.holds(node + steps_[i]) ? row + offsets_[i] : -1;
    return numbers;
  }

 private:
  Box3 box_;
  const std::vector<Node>& steps_;
  std::vector<Index> offsets_;
  Node diagonal_{};
};

using StepValues = Eigen::Matrix<Complex, Eigen::Dynamic, 1, 0, 27>;

// A row for each node, with an entry wherever a step stays inside. fill(the node, its number, its
// neighbours, values) sets the value for each step.
template <typename Fill>
SparseMatrix stencil_matrix(const Grid& grid, const std::vector<Node>& steps, const Fill& fill) {
  const Box3 box(grid);
  const Neighbours neighbours(grid, steps);
  const auto count = std::ssize(steps);
  SparseMatrix matrix(grid.size(), grid.size());
  int* starts = matrix.outerIndexPtr();
  box.for_each([&](const Node& node, Index row) {
    starts[row + 1] = static_cast<int>(count);
    if (neighbours.surround(node)) return;
    const Neighbours::Numbers others = neighbours.of(node, row);
    starts[row + 1] -= static_cast<int>(std::count(others.begin(), others.begin() + count, -1));
  });
  std::partial_sum(starts, starts + matrix.rows() + 1, starts);
  matrix.resizeNonZeros(starts[matrix.rows()]);
  box.for_each([&](const Node& node, Index row) {
    const Neighbours::Numbers others = neighbours.of(node, row);
    StepValues values(count);
    fill(node, row, others, values);
    for (Index i = 0, k = starts[row]; i < count; ++i) {
      if (others[i] < 0) continue;
      matrix.innerIndexPtr()[k] = static_cast<int>(others[i]);
      matrix.valuePtr()[k++] = values[i];
    }
  });
  return matrix;
}

// For each node and axis, the conductances of the edges before and after it.
using Conductances = Eigen::Matrix<Complex, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

// Tells the nodes that have all their neighbours, with nothing stretched among them.
class PlainNodes {
 public:
  explicit PlainNodes(const HelmholtzStencil& stencil) {
    for (const HelmholtzStencil::Stretches& own : stencil.stretches) {
      std::vector<char>& is_plain = along_axes_.emplace_back(own.size() / 2);
      for (Index i = 1; i + 1 < std::ssize(is_plain); ++i)
        is_plain[i] = static_cast<char>((own.segment(2 * i - 1, 5).array() == 1.0).all());
    }
  }

  bool operator()(const Node& node) const {
    for (std::size_t axis = 0; axis < along_axes_.size(); ++axis) {
      if (along_axes_[axis][node[axis]] == 0) return false;
    }
    return true;
  }

 private:
  std::vector<std::vector<char>> along_axes_;
};

Conductances conductances_of(const HelmholtzStencil& stencil,
                             const HelmholtzStencil::EdgeValues& b) {
  const Grid& grid = stencil.grid;
  const PlainNodes is_plain(stencil);
  std::vector<Eigen::VectorXcd> along(grid.axes());
  for (int axis = 0; axis < grid.axes(); ++axis) {
    along[axis] = (stencil.stretches[axis] * std::pow(grid.spacing[axis], 2)).cwiseInverse();
  }
  Conductances edges(grid.size(), 2 * grid.axes());
  Box3(grid).for_each([&](const Node& node, Index row) {
    const bool is_stretched = !is_plain(node);
    for (int edge = 0; edge < edges.cols(); ++edge) {
      const int axis = edge / 2;
      Complex c = along[axis][2 * (node[axis] + edge % 2)];
      for (int other = 0; is_stretched && other < grid.axes(); ++other) {
        if (other != axis) c *= stencil.stretches[other][2 * node[other] + 1];
      }
      edges(row, edge) = b.size() > 0 ? c * b(row, edge) : c;
    }
  });
  return edges;
}

// One edge's flux, paired with the parallel edge a step across.
struct Flux {
  int edge;
  Index across;  // Indices of steps: to the other edge's near end, and to its far end.
  Index beyond;
  double weight;
};

std::vector<Flux> fluxes_of(const std::vector<Node>& steps, int axes, double side) {
  std::vector<Flux> fluxes;
  for (int edge = 0; edge < 2 * axes; ++edge) {
    for (Index i = 0; i < std::ssize(steps); ++i) {
      Node beyond = steps[i];
      const Index sideways = length_of(beyond);
      if (std::exchange(beyond[edge / 2], 2 * (edge % 2) - 1) != 0) continue;
      const double weight = std::pow(side, sideways) * std::pow(1 - 2 * side, axes - 1 - sideways);
      const Index far = std::ranges::find(steps, beyond) - steps.begin();
      if (weight != 0) fluxes.push_back({edge, i, far, weight / 2});
    }
  }
  return fluxes;
}

}  // namespace

// In 2D those of Jo, Shin and Suh (1996), a = 0.5461 and d = 0.09381. In 3D they minimize the
// largest error of the phase velocity, which is then 0.25%.
HelmholtzStencil::Averaging HelmholtzStencil::Averaging::best(int axes) {
  return axes == 2 ? Averaging{(1 - 0.5461) / 4, 0.09381} : Averaging{0.10468, 0.09267};
}

// The mass's weight makes a wave along an axis exact, and the other one along a diagonal. For long
// waves both tend to 1/12, with which the stencil is of fourth order.
HelmholtzStencil::Averaging HelmholtzStencil::Averaging::exact_at(double kh_squared) {
  const double x = std::max(kh_squared, 1e-3);  // Below this, the differences are roundoff.
  const double along_axis = 2 - 2 * std::cos(std::sqrt(x));
  const double along_diagonal = 2 - 2 * std::cos(std::sqrt(x / 2));
  const double mass = 1 / along_axis - 1 / x;
  return {(1 - x * (0.5 / along_diagonal - mass)) / along_diagonal, mass};
}

SparseMatrix HelmholtzStencil::mass() const {
  const std::vector<Node> steps = steps_of(grid.axes(), averaging.mass == 0 ? 0 : 1);
  return stencil_matrix(
      grid, steps,
      [&](const Node& /*node*/, Index /*row*/, const auto& /*others*/, StepValues& values) {
        values.setConstant(averaging.mass);
        values[values.size() / 2] = 1 - 2 * grid.axes() * averaging.mass;
      });
}

Eigen::VectorXcd HelmholtzStencil::volumes() const {
  Eigen::VectorXcd products = Eigen::VectorXcd::Ones(grid.size());
  Box3(grid).for_each([&](const Node& node, Index row) {
    for (int axis = 0; axis < grid.axes(); ++axis)
      products[row] *= stretches[axis][2 * node[axis] + 1];
  });
  return products;
}

HelmholtzStencil::EdgeValues HelmholtzStencil::edge_means(const Vector& at_nodes) const {
  const Box3 box(grid);
  EdgeValues means(grid.size(), 2 * grid.axes());
  box.for_each([&](const Node& node, Index row) {
    for (Index edge = 0; edge < means.cols(); ++edge)
      means(row, edge) = (at_nodes[row] + at_nodes[box.across_edge(node, edge)]) / 2;
  });
  return means;
}

Vector HelmholtzStencil::spread_from_edges(const EdgeValues& on_edges) const {
  const Box3 box(grid);
  Vector sums = on_edges.rowwise().sum() / 2;
  for (Index row = 0; row < on_edges.rows(); ++row) {
    const Node node = box.node(row);
    for (Index edge = 0; edge < on_edges.cols(); ++edge)
      sums[box.across_edge(node, edge)] += on_edges(row, edge) / 2;
  }
  return sums;
}

// The transpose of the loop over the fluxes in matrix().
HelmholtzStencil::EdgeValues HelmholtzStencil::correlate_edges(const Fields& u,
                                                               const Fields& v) const {
  const Box3 box(grid);
  const std::vector<Node> steps = steps_of(grid.axes(), averaging.difference == 0 ? 1 : 3);
  const std::vector<Flux> fluxes = fluxes_of(steps, grid.axes(), averaging.difference);
  const SparseMatrix pattern =
      stencil_matrix(grid, steps,
                     [](const Node& /*node*/, Index /*row*/, const auto& /*others*/,
                        StepValues& values) { values.setZero(); });
  const Eigen::VectorXcd dots = pattern_dots(pattern, v, u);
  const Neighbours neighbours(grid, steps);
  Conductances sums = Conductances::Zero(grid.size(), 2L * grid.axes());
  for (Index row = 0, entry = 0; row < sums.rows(); ++row) {
    const Neighbours::Numbers others = neighbours.of(box.node(row), row);
    StepValues products(steps.size());
    for (Index i = 0; i < products.size(); ++i) products[i] = others[i] < 0 ? 0 : dots[entry++];
    for (const Flux& flux : fluxes) {
      if (others[flux.across] < 0) continue;
      const Complex share = flux.weight * (products[flux.beyond] - products[flux.across]);
      sums(row, flux.edge) += share;
      sums(others[flux.across], flux.edge) += share;
    }
  }
  return sums.cwiseProduct(conductances_of(*this, {})).real();
}

SparseMatrix HelmholtzStencil::matrix(const Eigen::VectorXcd& s) const {
  if (buoyancy.size() == 0) return matrix(s, {});
  return matrix(s, edge_means(buoyancy.cwiseInverse()).inverse());
}

SparseMatrix HelmholtzStencil::matrix(const Eigen::VectorXcd& s, const EdgeValues& b) const {
  const std::vector<Node> steps = steps_of(grid.axes(), averaging.difference == 0 ? 1 : 3);
  const std::vector<Flux> fluxes = fluxes_of(steps, grid.axes(), averaging.difference);
  const Conductances edges = conductances_of(*this, b);
  const PlainNodes is_plain(*this);
  // K's row wherever the medium is uniform and unstretched, which is most of a plain one.
  StepValues plain = StepValues::Zero(std::ssize(steps));
  for (const Flux& flux : fluxes) {
    const double c = 2 * flux.weight / std::pow(grid.spacing[flux.edge / 2], 2);
    plain[flux.across] -= c;
    plain[flux.beyond] += c;
  }
  std::vector<Index> along_axes;
  for (Index i = 0; i < std::ssize(steps); ++i) {
    if (length_of(steps[i]) == 1) along_axes.push_back(i);
  }
  const auto fill = [&](const Node& node, Index row, const auto& others, StepValues& values) {
    values.setZero();
    for (const Index i : along_axes) {
      if (others[i] >= 0) values[i] = averaging.mass / 2 * (s[row] + s[others[i]]);
    }
    values[values.size() / 2] = (1 - 2 * grid.axes() * averaging.mass) * s[row];
    if (b.size() == 0 && is_plain(node)) {
      values += plain;
      return;
    }
    for (const Flux& flux : fluxes) {
      if (others[flux.across] < 0) continue;
      const Complex c =
          flux.weight * (edges(row, flux.edge) + edges(others[flux.across], flux.edge));
      values[flux.across] -= c;
      values[flux.beyond] += c;
    }
  };
  return stencil_matrix(grid, steps, fill);
}

}  // namespace pdeinv
