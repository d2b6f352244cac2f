#include "core/setup/resistivity/readings.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "common/rejection.h"
#include "core/setup/reject.h"
#include "core/setup/resistivity/reading_errors.h"
#include "core/setup/resistivity/review.h"

namespace pdeinv::setup {
namespace {

// No key records these, so stored jobs depend on them. A pair is bad if it differs by more than
// this share, and by more than so many standard deviations.
constexpr double kBadPairShare = 0.1;
constexpr double kBadPairDeviations = 4;

void check_filters(const ResistivityKeys& keys, Index electrodes) {
  for (const auto& [name, limit] : {std::pair{"max_reciprocal_error", keys.max_reciprocal_error},
                                    {"max_error", keys.max_error}}) {
    if (limit && !(*limit > 0 && *limit <= 2))
      reject(std::string("physics.resistivity.") + name, "is {}; give a share, such as 0.05 for 5%",
             *limit);
  }
  if (keys.max_geometric_factor && !(*keys.max_geometric_factor > 0)) {
    reject("physics.resistivity.max_geometric_factor", "is {}; give a positive number of metres",
           *keys.max_geometric_factor);
  }
  const std::vector<double>& range = keys.apparent_range;
  if (!range.empty() && !(range.size() == 2 && range[0] >= 0 && range[0] < range[1]))
    reject("physics.resistivity.apparent_range", "give [lowest, highest] in ohm*m");
  for (const std::int64_t number : keys.drop_electrodes) {
    if (number >= 1 && number <= electrodes) continue;
    reject("physics.resistivity.drop_electrodes", "has {}; electrodes are counted from 1 to {}",
           number, electrodes);
  }
}

// Why a reading's electrodes can measure nothing.
Rejection flaw_of_layout(const ElectrodeSurvey& survey, Index i) {
  // In metres. Map coordinates that differ by less differ only in their rounding.
  constexpr double kSamePlace = 1e-7;
  double largest = 0;
  double nearest = INFINITY;
  survey.over_pairs(i, [&](int a, int b) {
    nearest = std::min(nearest, (survey.electrodes.row(a) - survey.electrodes.row(b)).norm());
    return largest = std::max(largest, survey.half_space_resistance(a, b));
  });
  if (largest == 0) return Rejection::kNoElectrode;
  if (nearest < kSamePlace || std::isinf(largest)) return Rejection::kSharedPlace;
  return std::abs(survey.half_space_resistance(i)) < 1e-7 * largest ? Rejection::kInfiniteFactor
                                                                    : Rejection::kNone;
}

Rejection flaw_of_value(const ReadingsTable& table, const RowStatus& row,
                        const ResistivityKeys& keys) {
  const auto is_dropped = [&](std::int64_t number) {
    return (row.electrodes.array() == static_cast<int>(number) - 1).any();
  };
  if (std::ranges::any_of(keys.drop_electrodes, is_dropped)) return Rejection::kDroppedElectrode;
  const double size = std::abs(table.values[row.row]);
  if (!(size > 1e-30 && size < 1e30)) return Rejection::kNoValue;
  if (row.value < 0) return Rejection::kNegative;
  if (1 / std::abs(table.uniform[row.row]) > keys.max_geometric_factor.value_or(INFINITY))
    return Rejection::kLargeFactor;
  const std::vector<double>& range = keys.apparent_range;
  return range.empty() || (row.value >= range[0] && row.value <= range[1]) ? Rejection::kNone
                                                                           : Rejection::kOutOfRange;
}

std::vector<Index> sound_rows(const std::vector<RowStatus>& rows) {
  std::vector<Index> sound;
  for (const RowStatus& row : rows) {
    if (row.rejection == Rejection::kNone) sound.push_back(row.row);
  }
  return sound;
}

bool disagrees(const ReciprocalPair& pair, const std::optional<ErrorModel>& model,
               const ResistivityKeys& keys) {
  const double usual = model ? model->at(pair.mismatch.resistance) : 0;
  return pair.mismatch.size >
         keys.max_reciprocal_error.value_or(std::max(kBadPairShare, kBadPairDeviations * usual));
}

}  // namespace

Readings::Readings(ReadingsTable given, ResistivityKeys& keys, const ResistivityDefaults& defaults,
                   bool has_data)
    : table(std::move(given)), survey(table.survey), warnings(table.warnings) {
  check_filters(keys, survey.electrodes.rows());
  for (Index i = 0; i < table.size(); ++i) {
    RowStatus& row = rows.emplace_back(RowStatus{i, survey.readings.row(i), table.resistivity(i)});
    row.rejection = flaw_of_layout(survey, i);
    if (row.rejection == Rejection::kNone && has_data)
      row.rejection = flaw_of_value(table, row, keys);
  }

  ReadingsTable::Column all = table.values;
  ReadingsTable::Column all_errors = ReadingsTable::Column::Ones(table.size());
  std::vector<Index> first_row(table.size());  // Of the same reading.
  std::iota(first_row.begin(), first_row.end(), 0);
  if (has_data) {
    if (!keys.reciprocals) keys.reciprocals = defaults.reviews_readings;
    const std::vector<ReciprocalPair> pairs = keys.reciprocals == true
                                                  ? pair_reciprocals(table, sound_rows(rows))
                                                  : std::vector<ReciprocalPair>();
    std::vector<Mismatch> mismatches(pairs.size());
    std::ranges::transform(pairs, mismatches.begin(), &ReciprocalPair::mismatch);
    const std::optional<ErrorModel> model = fit_error_model(std::move(mismatches));
    are_errors_a_floor = model && !keys.relative_error && !table.has("err");
    if (!pairs.empty())
      warnings.push_back(
          describe_pairs(std::ssize(pairs), keys.relative_error ? std::nullopt : model));
    all_errors = relative_errors(table, model, keys, defaults, warnings);
    for (const ReciprocalPair& pair : pairs) {
      const Index first = pair.rows.front();
      all[first] = pair.resistivity * (table.are_apparent ? 1 : table.uniform[first]);
      all_errors(pair.rows).setConstant(all_errors(pair.rows).maxCoeff());
      for (const Index row : pair.rows) {
        first_row[row] = first;
        if (disagrees(pair, model, keys)) rows[row].rejection = Rejection::kReciprocal;
      }
    }
  }

  std::vector<Index> modelled;
  for (const Index i : sound_rows(rows)) {
    if (!std::isfinite(all_errors[i])) {
      rows[i].rejection = Rejection::kNoValue;
    } else if (has_data && all_errors[i] > keys.max_error.value_or(INFINITY)) {
      rows[i].rejection = Rejection::kLargeError;
    } else if (first_row[i] != i) {
      rows[i].reading = rows[first_row[i]].reading;
    } else {
      rows[i].reading = std::ssize(modelled);
      modelled.push_back(i);
    }
  }
  if (modelled.empty()) reject(table.path, "has no usable reading: {}", count_rejections(rows));
  survey.readings = table.survey.readings(modelled, Eigen::all);
  values = all(modelled);
  errors = all_errors(modelled);
}

Vector Readings::resistances(const Vector& geometric_factors) const {
  return table.are_apparent ? values.cwiseQuotient(geometric_factors) : values;
}

double Readings::resistivity(Index reading) const {
  return table.are_apparent ? values[reading]
                            : values[reading] / survey.half_space_resistance(reading);
}

double Readings::median_resistivity() const {
  std::vector<double> apparent(size());
  for (Index i = 0; i < size(); ++i) apparent[i] = resistivity(i);
  std::erase_if(apparent, [](double value) { return !(value > 0); });
  std::ranges::sort(apparent);
  return apparent.empty() ? 1 : apparent[apparent.size() / 2];
}

double Readings::polarity(const RowStatus& row) const {
  const auto is_rising = [](const Eigen::RowVector4i& e) { return (e[0] < e[1]) == (e[2] < e[3]); };
  return is_rising(row.electrodes) == is_rising(survey.readings.row(row.reading)) ? 1 : -1;
}

Vector Readings::mean_of(const ReadingsTable::Column& column) const {
  Vector sums = Vector::Zero(size());
  Vector counts = Vector::Zero(size());
  for (const RowStatus& row : rows) {
    if (!row.is_used() || !std::isfinite(column[row.row])) continue;
    sums[row.reading] += column[row.row];
    ++counts[row.reading];
  }
  return sums.cwiseQuotient(counts);
}

}  // namespace pdeinv::setup
