#include "core/study/posterior.h"

#include <Eigen/Cholesky>

#include <cmath>
#include <numbers>
#include <utility>

#include "core/linalg/fields.h"
#include "core/linalg/parallel.h"

namespace pdeinv {
namespace {

// A variance is the prior's less a sum, so below this share of the prior's it would be roundoff.
constexpr double kLeastVarianceShare = 1e-12;

[[noreturn]] void refuse_precision() {
  throw NumericalError(
      "the data are over a million times as precise as the prior, which double precision cannot "
      "follow; give a narrower prior, or check the noise level");
}

// visit(first, count) for strips of entries that fit in the cache.
void for_each_strip(Index size, const std::function<void(Index, Index)>& visit) {
  constexpr Index kStrip = 64;
  for_each_index((size + kStrip - 1) / kStrip,
                 [&](Index i) { visit(i * kStrip, std::min(kStrip, size - i * kStrip)); });
}

}  // namespace

Posterior::Posterior(Prior prior, Index max_rank, Index samples, std::uint64_t seed,
                     const Poll& poll)
    : prior_(std::move(prior)),
      poll_(poll),
      random_(seed),
      storage_(allocate_vector(max_rank * prior_.variance.size())),
      y_(storage_.data(), max_rank, prior_.variance.size()),
      variance_(prior_.variance),
      resolution_(Vector::Zero(variance_.size())),
      samples_(draw_normals(samples, variance_.size())) {
  for_each_index(samples, [&](Index i) { samples_.row(i) = prior_.colour(samples_.row(i)); });
}

// By Box and Muller's formula, since the standard does not fix what its distributions give.
RowMatrix Posterior::draw_normals(Index rows, Index columns) {
  const auto uniform = [&] { return std::ldexp(static_cast<double>(random_() >> 11) + 0.5, -53); };
  RowMatrix normals(rows, columns);
  for (double& value : normals.reshaped<Eigen::RowMajor>()) {
    const double radius = std::sqrt(-2 * std::log(uniform()));
    value = radius * std::cos(2 * std::numbers::pi * uniform());
  }
  return normals;
}

Eigen::Ref<const RowMatrix> Posterior::times_covariance(const Eigen::Ref<const RowMatrix>& rows) {
  if (spread_.rows() < rows.rows()) spread_.resize(rows.rows() + rows.rows() / 8, rows.cols());
  for_each_index(rows.rows(), [&](Index i) {
    poll_();
    spread_.row(i) = prior_.covariance(rows.row(i));
  });
  return spread_.topRows(rows.rows());
}

Eigen::Map<const RowMatrix> Posterior::transposed_spread(Index rows) {
  if (columns_.size() < spread_.size()) columns_ = allocate_vector(spread_.size());
  Eigen::Map<RowMatrix> columns(columns_.data(), spread_.cols(), rows);
  for_each_strip(columns.rows(), [&](Index first, Index count) {
    columns.middleRows(first, count) = spread_.block(0, first, rows, count).transpose();
  });
  return {columns.data(), columns.rows(), rows};
}

// One step of a block Cholesky factorization, which is also the update of a Kalman filter:
//
//     T = YΓZᵀ,    Z′ = Z − TᵀY,    SSᵀ = I + Z′ΓZᵀ,    new rows of Y = S⁻¹Z′.
//
// A sample x takes the same update, from data that are noise η alone: x −= (YΓ)ᵀS⁻¹(Zx + η).
Vector Posterior::add(Eigen::MatrixXd batch) {
  const Index count = batch.cols();
  const auto earlier = y_.topRows(rank_);
  Eigen::Map<RowMatrix> z(batch.data(), count, batch.rows());
  times_covariance(z);
  const auto spread = transposed_spread(count);
  RowMatrix heard = draw_normals(count, samples_.rows());
  add_product(z, RowMatrix(samples_.transpose()), heard, poll_);

  RowMatrix t = RowMatrix::Zero(rank_, count);
  add_product(earlier, spread, t, poll_);
  subtract_transposed_product(t, earlier, z, poll_);
  RowMatrix gram = RowMatrix::Zero(count, count);
  add_product(z, spread, gram, poll_);
  const RowMatrix identity = RowMatrix::Identity(count, count);
  const Eigen::LLT<Eigen::MatrixXd> s(identity + gram);
  if (!gram.allFinite() || s.info() != Eigen::Success) refuse_precision();
  const RowMatrix inverse = s.matrixL().solve(identity);
  auto fresh = y_.middleRows(rank_, count);
  for_each_index(count, [&](Index i) { fresh.row(i).setZero(); });
  add_product(inverse, z, fresh, poll_);

  const auto directions = times_covariance(fresh);
  subtract_transposed_product(RowMatrix(inverse * heard), directions, samples_, poll_);
  for (Index i = 0; i < count; ++i) {
    variance_ -= directions.row(i).cwiseAbs2();
    resolution_ += directions.row(i).cwiseProduct(fresh.row(i));
  }
  if ((variance_.array() < kLeastVarianceShare * prior_.variance.array()).any()) refuse_precision();
  rank_ += count;
  return gram.diagonal().cwiseMax(0);
}

}  // namespace pdeinv
