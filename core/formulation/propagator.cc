#include "core/formulation/propagator.h"

#include <numeric>

#include "core/linalg/huge_pages.h"
#include "core/linalg/krylov.h"

namespace pdeinv {
namespace {

Fields zero_fields(const Physics& physics, Index count) {
  Fields fields = allocate_fields(physics.unknowns(), count);
  fields.setZero();
  return fields;
}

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

Fields Propagator::solve(Fields b) const {
  poll_();
  factors_->solve(b, Side::kDirect);
  return b;
}

Data Propagator::record(Fields b) const {
  poll_();
  return factors_->sample(physics_.layout().sampling, std::move(b));
}

Fields Propagator::backpropagate(const Data& y) const {
  poll_();
  Fields v = inject(physics_, y);
  factors_->solve(v, Side::kAdjoint);
  return v;
}

Data Propagator::predict() const {
  return join_panels(physics_.receiver_count(), physics_.source_count(),
                     [&](Panel panel) { return record(source_fields(physics_, panel)); });
}

Data Propagator::gram() const {
  const Index n = physics_.receiver_count();
  const auto identity = Data::Identity(n, n);
  const Data product = join_panels(
      n, n, [&](Panel panel) { return record(backpropagate(columns(identity, panel))); });
  return (product + product.adjoint()) / 2;
}

double Propagator::lambda_scale() const {
  return largest_eigenvalue(physics_.receiver_count(), [&](const Eigen::VectorXcd& y) {
    return Eigen::VectorXcd(record(backpropagate(y)));
  });
}

Fields source_fields(const Physics& physics, std::span<const Index> sources) {
  Fields q = zero_fields(physics, std::ssize(sources));
  for (Index k = 0; k < q.cols(); ++k) {
    for (SparseMatrix::InnerIterator entry(physics.layout().sources, sources[k]); entry; ++entry) {
      q(entry.col(), k) = entry.value();
    }
  }
  return q;
}

Fields source_fields(const Physics& physics, Panel panel) {
  std::vector<Index> sources(panel.count);
  std::iota(sources.begin(), sources.end(), panel.first);
  return source_fields(physics, sources);
}

Fields inject(const Physics& physics, const Data& y) {
  Fields b = zero_fields(physics, y.cols());
  for (Index receiver = 0; receiver < y.rows(); ++receiver) {
    for (SparseMatrix::InnerIterator entry(physics.layout().sampling, receiver); entry; ++entry) {
      b.row(entry.col()) += std::conj(entry.value()) * y.row(receiver);
    }
  }
  return b;
}

}  // namespace pdeinv
