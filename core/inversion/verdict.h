#pragma once

#include <vector>

#include "core/inversion/evidence.h"

namespace pdeinv {

enum class Grade { kGood, kDoubtful, kBad };

// One reason not to trust a result. The figures that show it are in the evidence.
struct Finding {
  enum class Kind {
    kNoData,             // The fitted data are all zero.
    kNoBetterThanStart,  // The model has changed, and fits no better for it.
    kUnexplained,        // Much more than noise is left.
    kLowBandLost,        // The lowest frequency fits far worse than the highest.
    kCycleSkips,         // In the band `band`.
    kChi2,               // The data are not fitted to their errors.
    kErrorsTooSmall,     // Only noise is left, and it exceeds the given errors.
    kMostlyNoise,        // The estimated errors are a large part of the data.
    kManyLeftOut,        // Many data were left out as outliers.
    kOutliers,           // A few data hold most of the residual.
    kFitsNoise,          // The gain in fit is no more than noise could give.
    kRough,              // The change is finer than the survey resolves.
    kNeedlessDetail,     // Half of the change can be smoothed away at little cost in fit.
    kUnseenTrend,        // A trend that is half of the change can be taken out likewise.
    kWildContrast,       // The change spans a far wider range than the readings do.
    kPartlyExplained,    // Phases are fitted in only a part of the band.
    kPredictsPoorly,     // The held-out shots gain much less than the fitted ones.
    kAtBounds,           // Many cells have come to a bound.
  };

  Kind kind;
  Grade grade;
  std::size_t band = 0;
};

struct Verdict {
  Grade grade = Grade::kGood;
  std::vector<Finding> findings;  // The worst first; none if the grade is good.
};

// A χ² above this multiple of its target makes a result doubtful.
inline constexpr double kDoubtfulChi2 = 1.5;

Verdict judge(const Evidence& evidence);

// The longest run of frequencies at which over half of the data's energy is explained.
std::span<const BandFit> explained_bands(const Evidence& evidence);

}  // namespace pdeinv
