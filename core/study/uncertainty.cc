#include "core/study/uncertainty.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/study/sketch.h"

namespace pdeinv {
namespace {

// What is left of the Hessian then would change no standard deviation by more than half as much.
constexpr double kEnoughShare = 0.99;

void take_exact_rows(const Sketch& sketch, double noise, Posterior& posterior,
                     const PosteriorListener& listener) {
  const Index all = sketch.data_count();
  while (posterior.rank() < all) {
    const Index count = std::min(kBatchRows, all - posterior.rank());
    posterior.add(sketch.exact_rows(posterior.rank(), count) / noise);
    listener(posterior, static_cast<double>(posterior.rank()) / static_cast<double>(all));
  }
}

// Inverting a random Hessian is biased, since each direction that it resolves uses up one row. If k
// rows that each carry 1/p of H on average resolve d directions, the posterior is on average that
// of H·(k − d)/p. So the rank follows from the spectrum: rows are added until k − d = p.
bool take_random_rows(Sketch& sketch, const UncertaintyOptions& options, Posterior& posterior,
                      const PosteriorListener& listener) {
  const auto p = static_cast<double>(options.oversampling);
  for (double share = 0; share < kEnoughShare;) {
    const Index count = std::min({kBatchRows, static_cast<Index>(std::ceil((1 - share) * p)),
                                  options.max_rank - posterior.rank() - sketch.most_rows(0)});
    if (count < 1) return false;
    Eigen::MatrixXd rows = sketch.random_rows(count);
    rows *= std::sqrt(static_cast<double>(rows.cols()) / p) / options.noise;
    sketch.learn(posterior.add(std::move(rows)));
    share = (static_cast<double>(posterior.rank()) - posterior.resolved_directions()) / p;
    listener(posterior, share < kEnoughShare ? std::max(share, 0.0) : 1);
  }
  return true;
}

}  // namespace

bool estimate_posterior(const LinearizedMisfit& misfit, Prior prior,
                        const UncertaintyOptions& options, const Poll& poll,
                        const PosteriorListener& listener) {
  Sketch sketch(misfit, 2 * options.seed);
  Posterior posterior(std::move(prior), options.max_rank, options.samples, 2 * options.seed + 1,
                      poll);
  listener(posterior, 0);
  if (sketch.data_count() > std::min(2 * options.oversampling, options.max_rank))
    return take_random_rows(sketch, options, posterior, listener);
  take_exact_rows(sketch, options.noise, posterior, listener);
  return true;
}

// A batch is there in up to five forms, and the samples are copied for each record.
double posterior_bytes(double model_size, double max_rank, double samples) {
  const double batch = std::min<double>(kBatchRows, max_rank);
  return sizeof(double) * (model_size * (max_rank + 5 * batch + 5 * samples) + batch * max_rank);
}

}  // namespace pdeinv
