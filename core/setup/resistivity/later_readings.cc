#include "core/setup/resistivity/later_readings.h"

#include <algorithm>
#include <deque>

#include "common/median.h"
#include "common/rejection.h"
#include "core/setup/reject.h"

namespace pdeinv::setup {
namespace {

constexpr std::size_t kMaxRepeats = 100;

// Where errors are estimated, they start from these. No key records them, so stored jobs depend on
// them. That of a polarization is in its own unit, or a share of its median if that is more.
constexpr double kLeastPolarizationError = 0.05;
constexpr double kLeastPolarizationShare = 0.02;
constexpr double kLeastRatioError = 0.002;
constexpr double kLeastChangeShare = 0.05;
constexpr double kLeastGrade = 0.3;  // Of any reading's error, as a share of the median one.

// Errors with the median `typical`. They grow towards the weak readings as the differences do
// between neighbours, which have all their electrodes one place further on.
Vector graded_errors(const Readings& first, const Vector& values, double typical) {
  const auto resistance = [&](Index i) {
    return std::abs(first.resistivity(i) * first.survey.half_space_resistance(i));
  };
  std::map<Quadrupole, Index> known;
  for (Index i = 0; i < first.size(); ++i) {
    if (!std::isnan(values[i])) known[quadrupole_of(first.survey, i)] = i;
  }
  std::vector<Mismatch> mismatches;
  for (const auto& [own, i] : known) {
    Quadrupole next = own;
    for (int& electrode : next) electrode += electrode == ElectrodeSurvey::kRemote ? 0 : 1;
    if (const auto found = known.find(next); found != known.end())
      mismatches.push_back({std::min(resistance(i), resistance(found->second)),
                            std::abs(values[i] - values[found->second])});
  }
  const ErrorModel model = fit_error_model(std::move(mismatches)).value_or(ErrorModel{.share = 1});
  const Vector sizes =
      Vector::NullaryExpr(first.size(), [&](Index i) { return model.at(resistance(i)); });
  return (sizes / median_of_known(sizes)).cwiseMax(kLeastGrade) * typical;
}

// An instrument writes zero where it has measured nothing. Those far outnumber the next smallest
// values.
ReadingsTable::Column without_placeholders(const ReadingsTable::Column& column) {
  constexpr Index kLeastExcess = 20;
  const Eigen::ArrayXd sizes = (column.abs() > 0).select(column.abs(), NAN);
  const double near =
      std::min(2 * sizes.minCoeff<Eigen::PropagateNumbers>(), median_of_known(sizes) / 10);
  const Index nearly_zero = (sizes <= near).count();
  const bool is_rounded_tail = (column == 0).count() < kLeastExcess * nearly_zero;
  return is_rounded_tail ? column : (column == 0).select(NAN, column);
}

Polarization default_polarization(const ReadingsTable& table, const SettingInputs& inputs) {
  const auto& parameters = inputs.job.model.parameters;
  if (parameters.contains("phase")) return Polarization::kPhase;
  if (parameters.contains("chargeability")) return Polarization::kChargeability;
  if (!inputs.has_data || inputs.is_one_evaluation) return Polarization::kNone;
  if (table.has("phase")) return Polarization::kPhase;
  if (table.has("chargeability")) return Polarization::kChargeability;
  if (!table.has("ip")) return Polarization::kNone;
  inputs.warn(
      "the column ip is taken to be a phase in mrad; if it is in mV/V, set "
      "physics.resistivity.polarization to chargeability");
  return Polarization::kPhase;
}

Vector polarization_errors(const Readings& first, const ResistivityKeys& keys,
                           const Vector& values) {
  if (const std::optional<double> error = keys.polarization_error) {
    if (!(*error > 0 && *error < kPerMille))
      reject("physics.resistivity.polarization_error", "is {}; give a number of mrad or mV/V",
             *error);
    return Vector::Constant(first.size(), *error);
  }
  Vector least =
      graded_errors(first, values,
                    std::max(kLeastPolarizationError,
                             kLeastPolarizationShare * std::abs(median_of_known(values))));
  if (!first.table.has("ip_err")) return least;
  const Vector own = first.mean_of(first.table.columns.at("ip_err"));
  return (own.array() > least.array()).select(own, least);
}

LaterReadings read_polarization(const Readings& first, Polarization polarization,
                                const ResistivityKeys& keys, const SettingInputs& inputs) {
  const ReadingsTable& table = first.table;
  const std::string name(name_of(polarization));
  if (!table.has(name) && !table.has("ip")) {
    reject("physics.resistivity.polarization",
           "is {}, but {} has no column {} or ip that is not zero; give one, or set this to none",
           name, table.path, name);
  }
  const bool is_phase = polarization == Polarization::kPhase;
  ReadingsTable::Column column =
      without_placeholders(table.columns.at(table.has(name) ? name : "ip"));
  if (median_of_known(first.mean_of(column)) < 0) {
    column = -column;
    inputs.warn(fmt::format(
        "most values of the {} are negative, as some programs write them, so their sign is turned",
        name));
  }
  LaterReadings later{.set = {name, is_phase ? ReadingKind::kPhase : ReadingKind::kChargeability,
                              first.mean_of((column.abs() < kPerMille).select(column, NAN))},
                      .path = table.path,
                      .are_errors_a_floor = !keys.polarization_error};
  later.set.errors = polarization_errors(first, keys, later.set.values);
  for (RowStatus row : first.rows) {
    if (!row.is_used()) continue;
    row.value = column[row.row];
    if (!(std::abs(row.value) < kPerMille)) {
      row.rejection = std::isfinite(row.value) ? Rejection::kOutlier : Rejection::kNoValue;
      row.reading = -1;
    }
    later.rows.push_back(row);
  }
  if (std::ranges::none_of(later.rows, &RowStatus::is_used))
    reject(table.path, "no usable reading has a {}; set physics.resistivity.polarization to none",
           name);
  return later;
}

// For each of the repeat's readings, the first survey's on the same electrodes, or −1. Where both
// have several, they are matched in their order.
std::vector<Index> match_readings(const Readings& first, const Readings& repeat) {
  std::map<Quadrupole, std::deque<Index>> unmatched;
  for (Index i = 0; i < first.size(); ++i) unmatched[quadrupole_of(first.survey, i)].push_back(i);
  std::vector<Index> matches(repeat.size(), -1);
  for (Index i = 0; i < repeat.size(); ++i) {
    std::deque<Index>& alike = unmatched[quadrupole_of(repeat.survey, i)];
    if (alike.empty()) continue;
    matches[i] = alike.front();
    alike.pop_front();
  }
  return matches;
}

// What the model gets wrong cancels in a ratio only as far as nothing has changed.
Vector least_ratio_errors(const Readings& first, const Vector& ratios) {
  const Eigen::ArrayXd changes = ratios.array().log();
  return graded_errors(first, changes, kLeastRatioError).array() +
         changes.isNaN().select(0, kLeastChangeShare * changes.abs());
}

LaterReadings read_repeat(const Readings& first, std::size_t number, ResistivityKeys keys,
                          const SettingInputs& inputs) {
  const std::optional<double> error = keys.repeat_error;
  if (error && !(*error > 0 && *error < 1))
    reject("physics.resistivity.repeat_error", "is {}; give a share, such as 0.01 for 1%", *error);
  ReadingsTable table(inputs.job.survey.repeats[number], fmt::format("survey.repeats[{}]", number),
                      first.survey, true);
  if (!table.has("u")) keys.voltage_error.reset();
  if (!table.has("err") && first.table.has("err")) keys.max_error.reset();
  for (const std::string& warning : table.warnings) inputs.warn(table.path + ": " + warning);
  const Readings repeat(std::move(table), keys, inputs.defaults.resistivity, true);

  LaterReadings later{
      .set = {ratio_name(number), ReadingKind::kRatio, Vector::Constant(first.size(), NAN)},
      .path = repeat.table.path,
      .rows = repeat.rows,
      .are_errors_a_floor = !error,
      .factor_power =
          static_cast<int>(first.table.are_apparent) - static_cast<int>(repeat.table.are_apparent)};
  const std::vector<Index> matches = match_readings(first, repeat);
  for (RowStatus& row : later.rows) {
    row.value = NAN;
    if (!row.is_used()) continue;
    const Index own = std::exchange(row.reading, matches[row.reading]);
    if (row.is_used()) {
      later.set.values[row.reading] = repeat.resistivity(own) / first.resistivity(row.reading);
    } else {
      row.rejection = Rejection::kUnmatched;
    }
  }
  if (std::ranges::none_of(later.rows, &RowStatus::is_used))
    reject(later.path,
           "has no reading on the electrodes of one in survey.data; a repeat must measure the same "
           "ones");
  later.set.errors =
      error ? Vector::Constant(first.size(), *error) : least_ratio_errors(first, later.set.values);
  return later;
}

}  // namespace

ReadingSet LaterReadings::corrected(const Vector& geometric_factors,
                                    const ElectrodeSurvey& survey) const {
  ReadingSet own = set;
  for (Index i = 0; factor_power != 0 && i < own.values.size(); ++i)
    own.values[i] *= std::pow(geometric_factors[i] * survey.half_space_resistance(i), factor_power);
  return own;
}

double median_of_known(const Vector& values) {
  std::vector<double> known(values.begin(), values.end());
  std::erase_if(known, [](double value) { return std::isnan(value); });
  return median(known);
}

std::string ratio_name(std::size_t repeat) { return fmt::format("ratio_{}", repeat + 1); }

std::vector<LaterReadings> read_later_readings(const Readings& first, ResistivityKeys& keys,
                                               const SettingInputs& inputs) {
  const std::size_t repeats = inputs.job.survey.repeats.size();
  if (repeats > kMaxRepeats)
    reject("survey.repeats", "has {} entries, and the limit is {}", repeats, kMaxRepeats);
  const Polarization polarization =
      keys.polarization ? *keys.polarization : default_polarization(first.table, inputs);
  keys.polarization = polarization;
  std::vector<LaterReadings> all;
  if (!inputs.has_data) return all;
  all.reserve(repeats + 1);
  if (polarization != Polarization::kNone)
    all.push_back(read_polarization(first, polarization, keys, inputs));
  for (std::size_t i = 0; i < repeats; ++i) all.push_back(read_repeat(first, i, keys, inputs));
  return all;
}

}  // namespace pdeinv::setup
