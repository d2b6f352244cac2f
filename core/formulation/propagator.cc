#include "core/formulation/propagator.h"

#include <numeric>

#include "core/formulation/experiment.h"
#include "core/linalg/krylov.h"

namespace pdeinv {
namespace {

// The rows × count matrix whose panels are given by `part`.
Data join_panels(Index rows, Index count, const std::function<Data(Panel)>& part) {
  Data whole(rows, count);
  const std::vector<Panel> panels = split_into_panels(count);
  for_each_index(std::ssize(panels), [&](Index i) { columns(whole, panels[i]) = part(panels[i]); });
  return whole;
}

}  // namespace

Propagator::Propagator(const Physics& physics, const Vector& m, Factorizer& factorizer)
    : physics_(physics),
      poll_(factorizer.context().poll),
      factors_(factorizer(physics.matrix(m))) {}

Fields Propagator::solve(Fields b, Side side) const {
  poll_();
  factors_->solve(b, side);
  return b;
}

Data Propagator::record(Fields b) const {
  poll_();
  return factors_->sample(physics_.layout().sampling, std::move(b));
}

Fields Propagator::solve(const SparseFields& b, Side side) const {
  poll_();
  return factors_->solve_sparse(b, side);
}

Data Propagator::record(const SparseFields& b) const {
  poll_();
  return factors_->sample_sparse(physics_.layout().sampling, b);
}

Fields Propagator::backpropagate(const Data& y) const {
  return solve(inject(physics_, y), Side::kAdjoint);
}

Fields Propagator::solve_all(Fields b, Side side) const {
  const std::vector<Panel> panels = split_into_panels(b.cols());
  for_each_index(std::ssize(panels),
                 [&](Index i) { columns(b, panels[i]) = solve(columns(b, panels[i]), side); });
  return b;
}

Data Propagator::record_all(const Fields& b) const {
  return join_panels(physics_.receiver_count(), b.cols(),
                     [&](Panel panel) { return record(columns(b, panel)); });
}

Data Propagator::predict(const SparseMatrix& sources) const {
  const Eigen::VectorXcd ones = Eigen::VectorXcd::Ones(sources.rows());
  return join_panels(physics_.receiver_count(), sources.rows(),
                     [&](Panel panel) { return record(source_fields(sources, ones, panel)); });
}

Data Propagator::gram() const {
  const Index n = physics_.receiver_count();
  const auto identity = Data::Identity(n, n);
  const Data product = join_panels(
      n, n, [&](Panel panel) { return record(backpropagate(columns(identity, panel))); });
  return (product + product.adjoint()) / 2;
}

double Propagator::lambda_scale(const Vector& w) const {
  if (physics_.has_readings()) {
    const Data g = gram();
    return largest_eigenvalue(w.size(), [&](const Eigen::VectorXcd& y) {
      const Data at_receivers = g.lazyProduct(distribute(physics_, w.asDiagonal() * y));
      return Eigen::VectorXcd(w.asDiagonal() * measure(physics_, at_receivers));
    });
  }
  return largest_eigenvalue(physics_.receiver_count(), [&](const Eigen::VectorXcd& y) {
    return Eigen::VectorXcd(w.asDiagonal() * record(backpropagate(w.asDiagonal() * y)));
  });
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
