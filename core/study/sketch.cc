#include "core/study/sketch.h"

#include <algorithm>
#include <cmath>

namespace pdeinv {
namespace {

void append_columns(const Eigen::MatrixXd& more, Eigen::MatrixXd& all) {
  all.conservativeResize(more.rows(), all.cols() + more.cols());
  all.rightCols(more.cols()) = more;
}

}  // namespace

Sketch::Sketch(const LinearizedMisfit& misfit, std::uint64_t seed)
    : misfit_(misfit), random_(seed), shots_(misfit.jacobian->layout().bands) {
  const Jacobian::Layout& layout = misfit.jacobian->layout();
  shares_.setZero(layout.bands);
  for (Index i = 0; i < layout.size(); ++i) {
    if (!misfit.is_fitted[i]) continue;
    data_.push_back(i);
    const Index band = i / layout.band_size();
    const Index shot = i / layout.values % layout.shots;
    if (shots_[band].empty() || shots_[band].back() != shot) shots_[band].push_back(shot);
    shares_[band] = 1;
  }
}

Eigen::MatrixXd Sketch::exact_rows(Index first, Index count) const {
  const Jacobian::Layout& layout = misfit_.jacobian->layout();
  std::vector<std::vector<Jacobian::Probe>> probes(layout.bands);
  for (const Index i : std::span(data_).subspan(first, count)) {
    probes[i / layout.band_size()].push_back(
        {{i / layout.values % layout.shots}, Vector::Unit(layout.values, i % layout.values)});
  }
  Eigen::MatrixXd rows;
  for (Index band = 0; band < layout.bands; ++band) {
    if (!probes[band].empty()) append_columns(misfit_.jacobian->images(band, probes[band]), rows);
  }
  return rows;
}

// The shots are dealt out among the probes, as many times over as it takes to give each probe one.
std::vector<Jacobian::Probe> Sketch::draw_probes(Index band, Index count) {
  std::vector<Index>& shots = shots_[band];
  const Index all = std::ssize(shots);
  for (Index k = 0; k < all; ++k) std::swap(shots[k], shots[k + random_() % (all - k)]);
  std::vector<Jacobian::Probe> probes(count);
  for (Index k = 0; k < std::max(all, count); ++k)
    probes[k % count].shots.push_back(shots[k % all]);
  for (Index k = 0; k < count; ++k) {
    const Index repeats = std::max<Index>(1, count / all + (k % all < count % all ? 1 : 0));
    const double size = 1 / std::sqrt(repeats);
    probes[k].values.resize(misfit_.jacobian->layout().values, std::ssize(probes[k].shots));
    for (double& value : probes[k].values.reshaped()) value = random_() % 2 == 0 ? size : -size;
  }
  return probes;
}

Eigen::MatrixXd Sketch::random_rows(Index count) {
  Eigen::MatrixXd rows;
  latest_bands_.clear();
  for (Index band = 0; band < shares_.size(); ++band) {
    if (shots_[band].empty()) continue;
    const Index own =
        std::max<Index>(1, std::lround(static_cast<double>(count) * shares_[band] / shares_.sum()));
    append_columns(misfit_.jacobian->images(band, draw_probes(band, own)), rows);
    latest_bands_.insert(latest_bands_.end(), own, band);
  }
  return rows;
}

void Sketch::learn(const Vector& worth) {
  if (!(worth.sum() > 0)) return;
  shares_.setZero();
  for (Index i = 0; i < worth.size(); ++i) shares_[latest_bands_[i]] += worth[i];
}

}  // namespace pdeinv
