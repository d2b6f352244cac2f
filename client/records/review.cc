#include "client/records/review.h"

#include <algorithm>

#include "client/records/shot_review.h"
#include "client/records/signal_band.h"
#include "client/records/trace_review.h"

namespace pdeinv::client {
namespace {

// Traces are compared up to the last frequency with this share of the highest coherent power.
constexpr double kComparedPower = 0.01;

std::size_t count_compared(const SignalProfile& profile) {
  std::vector<double> signal(profile.power.size());
  std::ranges::transform(profile.power, profile.coherence, signal.begin(), std::multiplies());
  const double least = kComparedPower * std::ranges::max(signal);
  return signal.rend() -
         std::find_if(signal.rbegin(), signal.rend(), [&](double value) { return value >= least; });
}

}  // namespace

Review review_records(Records& records, ReviewScope scope) {
  Fourier fourier(records);
  const SignalProfile profile(records, fourier);
  if (!profile.coherent_band()) return {};
  fourier.keep_first(count_compared(profile));
  const double period = 1 / profile.dominant_frequency();
  TraceReview traces = scope.traces ? review_traces(records, fourier) : TraceReview();
  Review review{true, scope.shots ? review_shots(records, fourier, period) : Findings(),
                traces.amplitude_doubt};
  const Findings blows = scope.traces ? align_blows(records, fourier, period) : Findings();
  for (const Findings& more : {blows, traces.findings})
    review.findings.insert(review.findings.end(), more.begin(), more.end());
  return review;
}

}  // namespace pdeinv::client
