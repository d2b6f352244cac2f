#include "core/setup/resistivity/review.h"

#include <algorithm>

#include "common/rejection.h"
#include "core/setup/reject.h"
#include "core/setup/verdict.h"

namespace pdeinv::setup {
namespace {

constexpr std::size_t kMostInAWarning = 10;

// An electrode is bad if at least so many of its readings are, and this share of them, which is so
// many times the share among the other readings.
constexpr double kLeastBadReadings = 4;
constexpr double kLeastBadShare = 1.0 / 3;
constexpr double kLeastBadExcess = 4;

// Below this share of its target, χ² shows errors that are too large.
constexpr double kLooseChi2 = 0.9;

bool is_bad_measurement(const RowStatus& row) {
  return row.rejection == Rejection::kNoValue || row.rejection == Rejection::kNegative ||
         row.rejection == Rejection::kReciprocal || row.rejection == Rejection::kLargeError ||
         row.rejection == Rejection::kOutOfRange || row.rejection == Rejection::kOutlier;
}

// The worst one first. Its readings are set aside before the next is sought, since each of them
// also counts against three others.
std::vector<int> find_bad_electrodes(std::vector<RowStatus> rows) {
  struct Tally {
    double share() const { return bad / all; }
    double bad = 0;
    double all = 0;
  };
  std::erase_if(rows,
                [](const RowStatus& row) { return !row.is_used() && !is_bad_measurement(row); });
  std::vector<int> found;
  while (found.size() < kMostInAWarning) {
    std::map<int, Tally> tallies;
    Tally total;
    for (const RowStatus& row : rows) {
      const double bad = is_bad_measurement(row) ? 1 : 0;
      total = {total.bad + bad, total.all + 1};
      for (const int electrode : row.electrodes)
        tallies[electrode] = {tallies[electrode].bad + bad, tallies[electrode].all + 1};
    }
    std::erase_if(tallies, [&](const auto& entry) {
      const Tally& own = entry.second;
      const Tally rest{total.bad - own.bad, total.all - own.all};
      return entry.first == ElectrodeSurvey::kRemote || own.bad < kLeastBadReadings ||
             own.share() < kLeastBadShare || !(own.share() > kLeastBadExcess * rest.share());
    });
    if (tallies.empty()) break;
    const int worst = std::ranges::max_element(tallies, {}, [](const auto& entry) {
                        return entry.second.share() * std::sqrt(entry.second.bad);
                      })->first;
    found.push_back(worst + 1);
    std::erase_if(rows,
                  [&](const RowStatus& row) { return (row.electrodes.array() == worst).any(); });
  }
  std::ranges::sort(found);
  return found;
}

void name_bad_electrodes(const std::vector<RowStatus>& rows, std::vector<std::string>& warnings) {
  const std::vector<int> bad = find_bad_electrodes(rows);
  if (bad.empty()) return;
  warnings.push_back(fmt::format(
      "many of the readings with electrode{} {} are bad, as with poor contact or a wrong position; "
      "`drop_electrodes: [{}]` in physics.resistivity leaves out all of them",
      bad.size() > 1 ? "s" : "", fmt::join(bad, ", "), fmt::join(bad, ", ")));
}

void count_left_out(const std::string& what, const std::vector<RowStatus>& rows,
                    std::vector<std::string>& warnings) {
  const auto used = std::ranges::count_if(rows, &RowStatus::is_used);
  if (used == std::ssize(rows)) return;
  warnings.push_back(fmt::format("{} of {} {} are left out: {}", std::ssize(rows) - used,
                                 rows.size(), what, count_rejections(rows)));
}

std::string name_rows(const LaterReadings& later) {
  return "readings of " +
         (later.set.kind == ReadingKind::kRatio ? later.path : later.set.parameter);
}

void name_outliers(const std::string& what, const std::vector<RowStatus>& rows,
                   std::vector<std::string>& warnings) {
  std::vector<std::string> names;
  for (const RowStatus& row : rows) {
    if (row.is_used() && row.rejection == Rejection::kOutlier)
      names.push_back(fmt::format("reading {}", row.row + 1));
  }
  const std::size_t count = names.size();
  if (count == 0) return;
  names.resize(std::min(count, kMostInAWarning / 2));
  warnings.push_back(fmt::format(
      "{} of {} {} are left out as outliers, which no smooth model fits: {}{}", count, rows.size(),
      what, fmt::join(names, ", "), count > names.size() ? " and more in rejected.csv" : ""));
}

bool fits_too_well(const Stage& stage, const StageState& state) {
  return state.stop_reason == StopReason::kTargetChi2 &&
         state.cooling.chi2 < kLooseChi2 * stage.target_chi2 &&
         stage.discrepancy != Discrepancy::kBelow;
}

}  // namespace

std::string count_rejections(const std::vector<RowStatus>& rows) {
  std::map<Rejection, std::vector<Index>> rejected;
  for (const RowStatus& row : rows) {
    if (!row.is_used()) rejected[row.rejection].push_back(row.row);
  }
  std::vector<std::string> counts;
  counts.reserve(rejected.size());
  for (const auto& [reason, which] : rejected)
    counts.push_back(fmt::format("{} with {} (first: reading {})", which.size(), describe(reason),
                                 which.front() + 1));
  return fmt::format("{}", fmt::join(counts, "; "));
}

std::vector<RowStatus> with_outliers(std::vector<RowStatus> rows, const StageState& state) {
  for (RowStatus& row : rows) {
    if (row.is_used() && row.reading < state.data_weights.size() &&
        state.data_weights[row.reading] == 0)
      row.rejection = Rejection::kOutlier;
  }
  return rows;
}

std::vector<std::string> review_readings(const Readings& first,
                                         const std::vector<LaterReadings>& later) {
  std::vector<std::string> warnings = first.warnings;
  count_left_out("readings", first.rows, warnings);
  name_bad_electrodes(first.rows, warnings);
  for (const LaterReadings& set : later) count_left_out(name_rows(set), set.rows, warnings);
  return warnings;
}

std::vector<std::string> review_fit(const Readings& first, const Stage& stage,
                                    const StageState& state) {
  std::vector<std::string> warnings;
  const std::vector<RowStatus> rows = with_outliers(first.rows, state);
  name_outliers("readings", rows, warnings);
  name_bad_electrodes(rows, warnings);
  if (const double scale = state.cooling.error_scale.value_or(1); scale > 1) {
    const std::string finding = describe_error_scale(scale, median_of_known(first.errors));
    if (stage.discrepancy == Discrepancy::kEstimated) {
      warnings.push_back(finding + ", to which they are raised");
    } else if (state.cooling.chi2 <=
               kDoubtfulChi2 * stage.target_chi2) {  // Or the verdict says it.
      warnings.push_back(finding);
    }
  } else if (fits_too_well(stage, state)) {
    warnings.push_back(
        fmt::format("χ² is only {:.2g} in the smoothest model, so the earth is as simple as that, "
                    "or errors of {} hide its "
                    "structure; physics.resistivity.relative_error changes them",
                    state.cooling.chi2, format_percent(median_of_known(first.errors))));
  }
  return warnings;
}

std::vector<std::string> review_fit(const LaterReadings& later, const Stage& stage,
                                    const StageState& state) {
  std::vector<std::string> warnings;
  name_outliers(name_rows(later), with_outliers(later.rows, state), warnings);
  if (stage.discrepancy != Discrepancy::kEstimated) return warnings;
  const ReadingKind kind = later.set.kind;
  const double error = median_of_known(later.set.errors) * state.cooling.error_scale.value_or(1);
  warnings.push_back(fmt::format(
      "the {} are found to have errors of {} {}; physics.resistivity.{} states others",
      name_rows(later), state.cooling.error_scale > 1 ? "about" : "at most",
      kind == ReadingKind::kRatio
          ? format_percent(error)
          : fmt::format("{:.2g} {}", error, kind == ReadingKind::kPhase ? "mrad" : "mV/V"),
      kind == ReadingKind::kRatio ? "repeat_error" : "polarization_error"));
  return warnings;
}

}  // namespace pdeinv::setup
