#include "core/model/regularization.h"

#include <utility>

namespace pdeinv {
namespace {

// Adds up the rows of D that belong to each cell.
Vector sum_by_cell(const CellGraph& cells, const Vector& rows) {
  Vector sums = Vector::Zero(std::max(cells.differences.rows(), cells.differences.cols()));
  for (Index i = 0; i < rows.size(); ++i) sums[cells.cell_of_difference[i]] += rows[i];
  return sums;
}

Vector slope_of(const CellGraph& cells, const Regularization& weights, const Vector& m,
                const Vector& prior) {
  return cells.differences * (weights.is_of_change ? Vector(m - prior) : m);
}

// R for one parameter. Its Hessian refers to `cells`.
Evaluation regularize(const CellGraph& cells, const Regularization& weights, const Vector& m,
                      const Vector& prior, Curvature curvature) {
  const RealSparseMatrix& d = cells.differences;
  const Vector slope = slope_of(cells, weights, m, prior);
  Evaluation result{.value = weights.smoothness / 2 * slope.squaredNorm()};
  Vector stiffness = Vector::Constant(slope.size(), weights.smoothness);
  Vector bend;  // ∇m·√β / (|∇m|² + ε²)^¾, for the exact Hessian.
  if (weights.total_variation > 0) {
    const double epsilon = weights.rounding;
    const Eigen::ArrayXd squares = sum_by_cell(cells, slope.cwiseAbs2());
    const Eigen::ArrayXd size = (squares + epsilon * epsilon).sqrt();
    result.value += weights.total_variation * (squares / (size + epsilon)).sum();
    const Eigen::ArrayXd row_size = size(cells.cell_of_difference);
    stiffness.array() += weights.total_variation / row_size;
    if (curvature == Curvature::kExact)
      bend = slope.array() * (weights.total_variation / row_size.cube()).sqrt();
  }
  result.gradient = d.transpose() * stiffness.cwiseProduct(slope);
  if (weights.prior_weight > 0) {
    result.value += weights.prior_weight / 2 * (m - prior).squaredNorm();
    result.gradient += weights.prior_weight * (m - prior);
  }
  result.hessian = [&cells, gamma = weights.prior_weight, stiffness = std::move(stiffness),
                    bend = std::move(bend)](const Vector& dm) -> Vector {
    const Vector change = cells.differences * dm;
    Vector flux = stiffness.cwiseProduct(change);
    if (bend.size() > 0) {
      flux -= bend.cwiseProduct(
          Vector(sum_by_cell(cells, bend.cwiseProduct(change))(cells.cell_of_difference)));
    }
    return cells.differences.transpose() * flux + gamma * dm;
  };
  return result;
}

class Regularizer final : public Objective {
 public:
  Regularizer(std::shared_ptr<const ParameterSpace> space, std::shared_ptr<const CellGraph> cells,
              const Regularization& weights, std::vector<bool> skipped)
      : space_(std::move(space)),
        cells_(std::move(cells)),
        weights_(weights),
        skipped_(std::move(skipped)) {
    skipped_.resize(space_->block_count());
  }

  bool admits(const Vector& /*x*/) const override { return true; }

  Evaluation evaluate(const Vector& x, Curvature curvature) override {
    Evaluation sum{.gradient = Vector::Zero(x.size())};
    std::vector<LinearMap> hessians(space_->block_count());
    for (int i = 0; i < space_->block_count(); ++i) {
      if (skipped_[i]) continue;
      const Parameter& parameter = space_->inverted(i);
      const Vector& prior = parameter.prior.size() > 0 ? parameter.prior : parameter.initial;
      Evaluation own =
          regularize(*cells_, weights_, space_->block(x, i), prior / parameter.scale, curvature);
      sum.value += parameter.regularization_weight * own.value;
      space_->block(sum.gradient, i) = parameter.regularization_weight * own.gradient;
      hessians[i] = std::move(own.hessian);
    }
    sum.hessian = [this, hessians = std::move(hessians)](const Vector& dx) {
      Vector product = Vector::Zero(dx.size());
      for (int i = 0; i < space_->block_count(); ++i) {
        if (skipped_[i]) continue;
        space_->block(product, i) =
            space_->inverted(i).regularization_weight * hessians[i](space_->block(dx, i));
      }
      return product;
    };
    return sum;
  }

 private:
  std::shared_ptr<const ParameterSpace> space_;
  std::shared_ptr<const CellGraph> cells_;
  Regularization weights_;
  std::vector<bool> skipped_;
};

}  // namespace

CellGraph make_cell_graph(const Grid& grid) {
  CellGraph cells{.differences = forward_differences(grid), .grid = grid};
  cells.cell_of_difference = Eigen::VectorXi::NullaryExpr(
      cells.differences.rows(), [&](Index i) { return cells.differences.innerIndexPtr()[2 * i]; });
  return cells;
}

CellGraph make_cell_graph(const Grid& grid, const Eigen::ArrayX<bool>& members) {
  return make_cell_graph(
      grid, Eigen::VectorXi(Eigen::VectorXi::NullaryExpr(
                members.size(), [&](Index i) { return members[i] ? -1 : static_cast<int>(i); })));
}

CellGraph make_cell_graph(const Grid& grid, const Eigen::VectorXi& labels) {
  CellGraph cells = make_cell_graph(grid);
  const int* ends = cells.differences.innerIndexPtr();
  for (Index i = 0; i < cells.differences.rows(); ++i) {
    if (labels[ends[2 * i]] != labels[ends[2 * i + 1]]) cells.differences.row(i) *= 0;
  }
  return cells;
}

RealSparseMatrix regularization_hessian(const CellGraph& cells, const Regularization& weights,
                                        const Vector& m, const Vector& prior) {
  const RealSparseMatrix& d = cells.differences;
  const Eigen::ArrayXd squares = sum_by_cell(cells, slope_of(cells, weights, m, prior).cwiseAbs2());
  const Eigen::ArrayXd size = (squares + weights.rounding * weights.rounding).sqrt();
  const Vector stiffness =
      weights.smoothness + weights.total_variation / size(cells.cell_of_difference);
  return RealSparseMatrix(d.transpose() * stiffness.asDiagonal() * d) +
         RealSparseMatrix(Vector::Constant(m.size(), weights.prior_weight).asDiagonal());
}

std::unique_ptr<Objective> make_regularizer(std::shared_ptr<const ParameterSpace> space,
                                            std::shared_ptr<const CellGraph> cells,
                                            const Regularization& weights,
                                            std::vector<bool> skipped) {
  return std::make_unique<Regularizer>(std::move(space), std::move(cells), weights,
                                       std::move(skipped));
}

}  // namespace pdeinv
