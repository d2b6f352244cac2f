#include "core/formulation/propagator.h"

#include <numeric>

#include "core/formulation/experiment.h"
#include "core/linalg/krylov.h"

namespace pdeinv {

Index panel_width(const Physics& physics) {
  return physics.layout().is_iterative ? iterative_panel_width(physics.unknowns()) : kMaxPanelWidth;
}

Propagator::Propagator(const Physics& physics, const Vector& m, Factorizer& factorizer)
    : physics_(physics),
      crew_(factorizer.context().crew),
      poll_(factorizer.context().poll),
      factors_(physics.inverse(m, std::ref(factorizer), poll_)) {}

template <typename Matrix>
Matrix Propagator::join_panels(Index rows, Index count,
                               const std::function<Matrix(Panel)>& part) const {
  Matrix whole = Matrix::Zero(rows, count);
  const std::vector<Panel> panels = own_panels(crew_, count, panel_width(physics_));
  for_each_index(std::ssize(panels), [&](Index i) { columns(whole, panels[i]) = part(panels[i]); });
  pool(crew_, whole);
  return whole;
}

void Propagator::hold_receiver_fields() {
  const Index n = physics_.receiver_count();
  const auto identity = Data::Identity(n, n);
  w_ = std::make_shared<Fields>(join_panels<Fields>(physics_.unknowns(), n, [&](Panel panel) {
    return backpropagate(columns(identity, panel));
  }));
}

Fields Propagator::solve(Fields b, Side side) const {
  poll_();
  factors_->solve(b, side);
  return b;
}

Data Propagator::record(Fields b) const {
  poll_();
  if (w_) return dense_adjoint_times(*w_, b);
  return factors_->sample(physics_.layout().sampling, std::move(b));
}

Fields Propagator::solve(const SparseFields& b, Side side) const {
  poll_();
  return factors_->solve_sparse(b, side);
}

Data Propagator::record(const SparseFields& b) const {
  poll_();
  if (w_) return dense_adjoint_times((*w_)(b.rows, Eigen::all), b.values);
  return factors_->sample_sparse(physics_.layout().sampling, b);
}

Fields Propagator::backpropagate(const Data& y) const {
  if (w_) return dense_times(*w_, y);
  return solve(inject(physics_, y), Side::kAdjoint);
}

SingleFields Propagator::solve_single(SingleFields b) const {
  poll_();
  factors_->solve_single(b, Side::kDirect);
  return b;
}

SingleFields Propagator::solve_single(const SparseFields& b) const {
  poll_();
  return factors_->solve_sparse_single(b, Side::kDirect);
}

SingleFields Propagator::backpropagate_single(const Data& y) const {
  poll_();
  return factors_->solve_sparse_single(inject(physics_, y), Side::kAdjoint);
}

Fields Propagator::solve_all(const Fields& b, Side side) const {
  return join_panels<Fields>(b.rows(), b.cols(),
                             [&](Panel panel) { return solve(columns(b, panel), side); });
}

Data Propagator::record_all(const Fields& b) const {
  return join_panels<Data>(physics_.receiver_count(), b.cols(),
                           [&](Panel panel) { return record(columns(b, panel)); });
}

Data Propagator::predict(const SparseMatrix& sources) const {
  const Eigen::VectorXcd ones = Eigen::VectorXcd::Ones(sources.rows());
  return join_panels<Data>(physics_.receiver_count(), sources.rows(), [&](Panel panel) {
    return record(source_fields(sources, ones, panel));
  });
}

Data Propagator::gram() const {
  poll_();
  if (std::optional<Data> direct = factors_->gram(physics_.layout().sampling, {}))
    return std::move(*direct);
  const Index n = physics_.receiver_count();
  const auto identity = Data::Identity(n, n);
  const Data product = join_panels<Data>(
      n, n, [&](Panel panel) { return record(backpropagate(columns(identity, panel))); });
  return (product + product.adjoint()) / 2;
}

Data Propagator::apply_gram(const Data& y) const {
  return join_panels<Data>(y.rows(), y.cols(),
                           [&](Panel panel) { return record(backpropagate(columns(y, panel))); });
}

double Propagator::lambda_scale(const Vector& w) const {
  constexpr double kSingleTolerance = 3e-3;  // The eigenvalue is then as right as the solves.
  if (physics_.has_readings()) {
    const Data g = gram();
    return largest_eigenvalue(w.size(), [&](const Eigen::VectorXcd& y) {
      const Data at_receivers = g.lazyProduct(distribute(physics_, w.asDiagonal() * y));
      return Eigen::VectorXcd(w.asDiagonal() * measure(physics_, at_receivers));
    });
  }
  if (const std::optional<Data> direct = factors_->gram(physics_.layout().sampling, {})) {
    const Fields g = w.asDiagonal() * *direct * w.asDiagonal();
    return largest_eigenvalue(
        w.size(), [&](const Eigen::VectorXcd& y) { return Eigen::VectorXcd(g * y); },
        kSingleTolerance);
  }
  return largest_eigenvalue(
      physics_.receiver_count(),
      [&](const Eigen::VectorXcd& y) {
        return Eigen::VectorXcd(w.asDiagonal() * record(backpropagate(w.asDiagonal() * y)));
      },
      physics_.layout().is_iterative ? 0.03
      : is_single()                  ? kSingleTolerance
                                     : 1e-8);
}

SparseFields source_fields(const SparseMatrix& all, const Eigen::VectorXcd& c,
                           const std::vector<Index>& sources) {
  return spread(all, sources, Eigen::VectorXcd(c(sources)).asDiagonal(), false);
}

SparseFields source_fields(const SparseMatrix& all, const Eigen::VectorXcd& c, Panel panel) {
  std::vector<Index> sources(panel.count);
  std::iota(sources.begin(), sources.end(), panel.first);
  return source_fields(all, c, sources);
}

SparseFields inject(const Physics& physics, const Data& y) {
  std::vector<Index> live;
  for (Index receiver = 0; receiver < y.rows(); ++receiver) {
    if (!y.row(receiver).isZero(0)) live.push_back(receiver);
  }
  return spread(physics.layout().sampling, live, y(live, Eigen::all), true);
}

}  // namespace pdeinv
