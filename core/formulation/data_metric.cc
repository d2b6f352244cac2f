#include "core/formulation/data_metric.h"

#include <Eigen/Cholesky>

#include <algorithm>
#include <utility>

#include "core/formulation/experiment.h"
#include "core/linalg/dense_cholesky.h"
#include "core/linalg/parallel.h"

namespace pdeinv {
namespace {

// Inverting the shared system costs as much as factorizing this many others.
constexpr Index kLeastSharingGroups = 6;
// With a larger share of its receivers missing, a group is sooner factorized by itself.
constexpr double kMostMissingShare = 0.4;
// The subtraction below loses as many digits as the system's condition number has.
constexpr double kLargestSharedDiagonal = 1e6;

// x ← S⁻¹x, a panel at a time.
void solve_in_panels(const Factorization& system, Data& x) {
  const std::vector<Panel> panels = split_into_panels(x.cols());
  for_each_index(std::ssize(panels), [&](Index i) {
    Fields panel = x.middleCols(panels[i].first, panels[i].count);
    system.solve(panel, Side::kDirect);
    x.middleCols(panels[i].first, panels[i].count) = panel;
  });
}

}  // namespace

// I + wCw for each group of sources with equal weights.
//
// Shots often differ only in a few receivers D that they lack, such as those beside the source.
// Those share the system of all receivers. With K its inverse and r zero on D, theirs has the
// solution
//
//     K(r − z),    where z is K_DD⁻¹(Kr)_D on D, and otherwise zero.
struct DataMetric::Systems {
  struct Group {
    std::vector<Index> sources;
    std::unique_ptr<const Factorization> own;  // Null if it shares.
    std::vector<Index> missing;                // D
    Eigen::LLT<Data> k_dd;
  };

  Systems(const Data& c, const Eigen::MatrixXd& weights) {
    const DenseCholesky cholesky(c.rows());
    const auto factorize_with = [&](const Vector& w) {
      Data system = w.asDiagonal() * c * w.asDiagonal();
      system.diagonal().array() += 1;
      auto factors = cholesky(system);
      if (!factors) throw NumericalError("lambda is too small for double precision; raise it");
      return factors;
    };
    const Vector all = weights.rowwise().maxCoeff();
    Eigen::ArrayX<bool> shares = find_groups(weights, all);
    if (shares.count() < kLeastSharingGroups ||
        all.cwiseAbs2().cwiseProduct(c.diagonal().real()).maxCoeff() > kLargestSharedDiagonal)
      shares.setZero();
    Data k;
    if (shares.any()) {
      shared = factorize_with(all);
      solve_in_panels(*shared, k.setIdentity(c.rows(), c.cols()));
    }
    for_each_index(std::ssize(groups), [&](Index g) {
      Group& group = groups[g];
      if (shares[g]) group.k_dd.compute(k(group.missing, group.missing));
      if (!shares[g] || group.k_dd.info() != Eigen::Success)
        group.own = factorize_with(weights.col(group.sources.front()));
    });
  }

  // Returns whether each group could share.
  Eigen::ArrayX<bool> find_groups(const Eigen::MatrixXd& weights, const Vector& all) {
    std::vector<std::vector<Index>> equals = group_sources(weights);
    groups = std::vector<Group>(equals.size());
    for (std::size_t i = 0; std::vector<Index> & sources : equals)
      groups[i++].sources = std::move(sources);
    Eigen::ArrayX<bool> shares(groups.size());
    for (Index g = 0; g < shares.size(); ++g) {
      const auto w = weights.col(groups[g].sources.front());
      for (Index i = 0; i < w.size(); ++i) {
        if (w[i] != all[i]) groups[g].missing.push_back(i);
      }
      shares[g] =
          w(groups[g].missing).isZero(0) && static_cast<double>(groups[g].missing.size()) <=
                                                kMostMissingShare * static_cast<double>(w.size());
    }
    return shares;
  }

  Data solve(Data r) const {
    Data kr;
    if (shared) solve_in_panels(*shared, kr = r);
    std::vector<Data> solved(groups.size());
    for_each_index(std::ssize(groups), [&](Index g) {
      const Group& group = groups[g];
      if (group.own) {
        solve_in_panels(*group.own, solved[g] = r(Eigen::all, group.sources));
      } else if (!group.missing.empty()) {
        r(group.missing, group.sources) = -Data(group.k_dd.solve(kr(group.missing, group.sources)));
      }
    });
    if (shared) solve_in_panels(*shared, r);
    for (std::size_t g = 0; g < groups.size(); ++g) {
      if (groups[g].own) r(Eigen::all, groups[g].sources) = solved[g];
    }
    return r;
  }

  std::vector<Group> groups;
  std::unique_ptr<const Factorization> shared;
};

DataMetric::DataMetric(const Coupling& coupling, Eigen::MatrixXd weights)
    : weights_(std::move(weights)), implicit_{{}, coupling.map, coupling.options} {
  if (coupling.matrix.size() > 0) systems_ = std::make_shared<Systems>(coupling.matrix, weights_);
}

Data DataMetric::operator()(const Data& r) const {
  Data y = r.cwiseProduct(weights_);
  if (implicit_.map) {
    y = solve_shifted(
        [&](const Data& z) -> Data {
          return implicit_.map(z.cwiseProduct(weights_)).cwiseProduct(weights_);
        },
        y, implicit_.options);
  }
  if (systems_) y = systems_->solve(std::move(y));
  return y.cwiseProduct(weights_);
}

}  // namespace pdeinv
