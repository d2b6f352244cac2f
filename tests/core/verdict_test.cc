#include "core/inversion/verdict.h"

#include <gmock/gmock.h>

#include <numbers>

#include "core/inversion/model_change.h"
#include "tests/core/fixtures.h"

namespace pdeinv::fixtures {
namespace {

using Kind = Finding::Kind;
using testing::ElementsAre;
using testing::IsEmpty;

// A line of 20 sources and 60 receivers, the receivers in no order, over waves 100 m long.
struct WaveLine {
  WaveLine() {
    sources.col(1).setLinSpaced(5, 1105);
    for (Index i = 0; i < 60; ++i) receivers(i, 1) = static_cast<double>(20 * (i * 37 % 60));
  }

  Data waves(double wavelength) const {
    return offsets_between(sources, receivers).unaryExpr([&](double offset) {
      return std::polar(1.0, 2 * std::numbers::pi * offset / wavelength);
    });
  }

  Positions sources = Positions::Zero(20, 2);
  Positions receivers = Positions::Zero(60, 2);
};

TEST(Spread, TellsNoiseFromWavesThatAreNotExplained) {
  const WaveLine line;
  const Spread spread(line.sources, line.receivers);
  const Data predicted = line.waves(100);
  const Data noise = 0.1 * random_fields(60, 20, 1);
  const Data unexplained = 0.1 * line.waves(104);
  EXPECT_NEAR(spread.incoherent_energy({predicted + noise, predicted}) / noise.squaredNorm(), 1,
              0.1);
  EXPECT_LT(spread.incoherent_energy({predicted + unexplained, predicted}),
            0.02 * unexplained.squaredNorm());
  EXPECT_NEAR(
      spread.incoherent_energy({predicted + unexplained + noise, predicted}) / noise.squaredNorm(),
      1, 0.15);
}

// Waves of 100 and 111 m are half a cycle apart after 500 m.
TEST(Spread, FindsTheOffsetAtWhichACycleIsSkipped) {
  const WaveLine line;
  const Spread spread(line.sources, line.receivers);
  const Data measured = line.waves(100) + 0.2 * random_fields(60, 20, 1);
  const CycleSkips skips = spread.cycle_skips({measured, line.waves(1000.0 / 9)});
  EXPECT_NEAR(skips.offset, 510, 20);
  const auto beyond = (offsets_between(line.sources, line.receivers).array() > 500).count();
  EXPECT_NEAR(skips.share, static_cast<double>(beyond) / 1200, 0.02);
  EXPECT_EQ(spread.cycle_skips({measured, line.waves(102)}).share, 0);
}

TEST(ModelChange, FindsAndLevelsATrend) {
  const Grid grid{{20, 30}, {10, 10}, {0, 0}};
  const Vector start = Vector::Constant(600, 5);
  const Vector x = node_coordinates(grid).col(1).cast<double>();
  const Vector tilted = start + 0.1 * x;
  const Vector rough = start + random_vector(600, 1);
  const auto space = one_parameter(grid, start);
  const ModelChange change{*space, start, tilted};
  EXPECT_EQ(change.trend_axis(), 1);
  EXPECT_TRUE(change.detrended(1).isConstant(5 + 0.1 * x.mean()));
  EXPECT_FALSE((ModelChange{*space, start, rough}.trend_axis()));
  EXPECT_LT((ModelChange{*space, start, rough}.length()), 10);
}

// Each is a share of the data.
Energies shares(double start, double result, double smoothed, double noise) {
  return {
      1, start * start, result * result, smoothed * smoothed, smoothed * smoothed, noise * noise};
}

Evidence sound_run() {
  const Energies fit = shares(0.5, 0.051, 0.2, 0.05);
  return {.total = fit,
          .bands = {{3, fit}, {9, fit}},
          .independent_data = 5000,
          .outlier_share = 0.06,
          .has_moved = true,
          .change_length = 30,
          .resolution = {"a wavelength", 100, 12},
          .resolvable_cells = 500};
}

std::vector<Kind> kinds_after(const std::function<void(Evidence&)>& change, Grade grade) {
  Evidence evidence = sound_run();
  change(evidence);
  const Verdict verdict = judge(evidence);
  EXPECT_EQ(verdict.grade, grade);
  std::vector<Kind> kinds(verdict.findings.size());
  std::ranges::transform(verdict.findings, kinds.begin(), &Finding::kind);
  return kinds;
}

TEST(Verdict, IsGoodWhenOnlyNoiseIsLeft) {
  EXPECT_THAT(kinds_after([](Evidence&) {}, Grade::kGood), IsEmpty());
  EXPECT_THAT(
      kinds_after([](Evidence& e) { e.total = shares(0.6, 0.202, 0.35, 0.2); }, Grade::kGood),
      IsEmpty());
}

TEST(Verdict, WeighsTheResidual) {
  EXPECT_THAT(kinds_after([](Evidence& e) { e.total = {}; }, Grade::kBad),
              ElementsAre(Kind::kNoData));
  EXPECT_THAT(
      kinds_after([](Evidence& e) { e.total = shares(0.5, 0.18, 0.3, 0.05); }, Grade::kDoubtful),
      ElementsAre(Kind::kUnexplained));
  // So much is not believed to be noise.
  EXPECT_THAT(kinds_after([](Evidence& e) { e.total = shares(0.9, 0.6, 0.8, 0.59); }, Grade::kBad),
              ElementsAre(Kind::kUnexplained));
  EXPECT_THAT(kinds_after([](Evidence& e) { e.total = shares(0.1, 0.12, 0.3, 0.05); }, Grade::kBad),
              ElementsAre(Kind::kUnexplained, Kind::kNoBetterThanStart));
  EXPECT_THAT(
      kinds_after([](Evidence& e) { e.total = shares(0.21, 0.2, 0.3, 0.2); }, Grade::kDoubtful),
      ElementsAre(Kind::kFitsNoise));
  EXPECT_THAT(kinds_after([](Evidence& e) { e.chi2 = 30; }, Grade::kBad), ElementsAre(Kind::kChi2));
  EXPECT_THAT(kinds_after([](Evidence& e) { e.chi2 = 30, e.error_scale = 5.5; }, Grade::kDoubtful),
              ElementsAre(Kind::kErrorsTooSmall));
  EXPECT_THAT(kinds_after([](Evidence& e) { e.chi2 = 1, e.left_out = 0.4; }, Grade::kBad),
              ElementsAre(Kind::kManyLeftOut));
  EXPECT_THAT(kinds_after(
                  [](Evidence& e) {
                    e.chi2 = 1, e.error_scale = 9, e.estimates_errors = true, e.unexplained = 0.5;
                  },
                  Grade::kDoubtful),
              ElementsAre(Kind::kMostlyNoise));
  EXPECT_THAT(
      kinds_after([](Evidence& e) { e.total = shares(0.6, 0.2, 0.4, 0.2), e.outlier_share = 0.9; },
                  Grade::kDoubtful),
      ElementsAre(Kind::kOutliers));
}

TEST(Verdict, FindsNoOutliersAmongPhases) {
  const auto spiky = [](Evidence& e) {
    e.total = shares(0.6, 0.2, 0.4, 0.2), e.outlier_share = 0.9, e.fits_phases = true;
  };
  EXPECT_THAT(kinds_after(spiky, Grade::kGood), ElementsAre());
}

TEST(Verdict, OnlyDoubtsPhasesThatAreExplainedInPartOfTheBand) {
  const auto field_line = [](double in_the_middle, bool fits_phases) {
    return [=](Evidence& e) {
      const Energies lost = shares(0.98, 0.95, 0.96, 0.5);
      const Energies middle = shares(0.8, in_the_middle, 0.8, 0.3);
      e.total = shares(0.9, 0.78, 0.85, 0.5);
      e.bands = {{20, lost}, {30, middle}, {40, middle}, {50, lost}};
      e.fits_phases = fits_phases;
    };
  };
  EXPECT_THAT(kinds_after(field_line(0.5, true), Grade::kDoubtful),
              ElementsAre(Kind::kPartlyExplained));
  EXPECT_THAT(kinds_after(field_line(0.75, true), Grade::kBad), ElementsAre(Kind::kUnexplained));
  EXPECT_THAT(kinds_after(field_line(0.5, false), Grade::kBad), ElementsAre(Kind::kUnexplained));
}

TEST(Verdict, WeighsEachFrequency) {
  EXPECT_THAT(kinds_after([](Evidence& e) { e.bands[0].energies.result = 0.6 * 0.6; }, Grade::kBad),
              ElementsAre(Kind::kLowBandLost));
  EXPECT_THAT(kinds_after(
                  [](Evidence& e) {
                    e.bands[1].skips = {0.15, 800};
                  },
                  Grade::kDoubtful),
              ElementsAre(Kind::kCycleSkips));
}

TEST(Verdict, WeighsTheChangeInTheModel) {
  EXPECT_THAT(kinds_after([](Evidence& e) { e.share_at_bounds = 0.4; }, Grade::kDoubtful),
              ElementsAre(Kind::kAtBounds));
  EXPECT_THAT(kinds_after([](Evidence& e) { e.total.smoothed = e.total.result; }, Grade::kDoubtful),
              ElementsAre(Kind::kNeedlessDetail));
  EXPECT_THAT(kinds_after([](Evidence& e) { e.trend_axis = 1; }, Grade::kGood), IsEmpty());
  EXPECT_THAT(kinds_after([](Evidence& e) { e.trend_axis = 1, e.total.detrended = e.total.result; },
                          Grade::kDoubtful),
              ElementsAre(Kind::kUnseenTrend));
  // Fine detail is trusted only if the data insist on it.
  EXPECT_THAT(kinds_after([](Evidence& e) { e.change_length = 6; }, Grade::kGood), IsEmpty());
  EXPECT_THAT(kinds_after([](Evidence& e) { e.change_length = 6, e.total.smoothed = 0.01; },
                          Grade::kDoubtful),
              ElementsAre(Kind::kRough));
  EXPECT_THAT(
      kinds_after([](Evidence& e) { e.data_span = 1, e.change_span = 9; }, Grade::kDoubtful),
      ElementsAre(Kind::kWildContrast));
}

}  // namespace
}  // namespace pdeinv::fixtures
