#include "core/setup/resistivity/readings.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>
#include <utility>

#include "core/setup/reject.h"

namespace pdeinv::setup {
namespace {

using Column = Eigen::ArrayXd;

constexpr const char* kPath = "survey.data";
constexpr Index kMaxReadings = 1'000'000;

// Programs write zeros into the columns that they have nothing for, so those are left out.
std::map<std::string, Column> read_columns(const Array& table) {
  static const std::set<std::string> known{
      "a",  "b",     "m", "n", "r", "u", "i", "rhoa", "k", "err", "dev", "phase", "chargeability",
      "ip", "ip_err"};
  check_content(table, kPath, {.columns = true});
  check_real(table, kPath);
  if (table.value || table.shape.size() != 2 || table.shape[1] != std::ssize(table.columns) ||
      table.shape[0] < 1 || table.shape[0] > kMaxReadings) {
    reject(kPath,
           "has shape {}; give from 1 to {} readings, with `columns` such as [a, b, m, n, r]",
           format_shape(table.shape), kMaxReadings);
  }
  const Eigen::Map<const Eigen::ArrayXXd> cells(read_numbers(table, kPath).data(), table.shape[1],
                                                table.shape[0]);
  std::map<std::string, Column> columns;
  for (int j = 0; j < std::ssize(table.columns); ++j) {
    const std::string name = lower_case(table.columns[j]);
    if (!known.contains(name) || !columns.emplace(name, cells.row(j)).second) {
      reject(kPath, "has the column {}; give each of {} at most once", in_quotes(name),
             fmt::join(known, ", "));
    }
  }
  std::erase_if(columns, [](const auto& column) {
    return (column.second == 0 || column.second.isNaN()).all();
  });
  return columns;
}

void number_electrodes(const std::map<std::string, Column>& columns, Index count,
                       ElectrodeSurvey& survey) {
  survey.readings.setConstant(count, 4, ElectrodeSurvey::kRemote);
  for (int role = 0; role < 4; ++role) {
    const std::string name(1, "abmn"[role]);
    for (Index i = 0; columns.contains(name) && i < count; ++i) {
      const double number = columns.at(name)[i];
      if (!(number >= 0 && number <= static_cast<double>(survey.electrodes.rows())) ||
          number != std::floor(number)) {
        reject(kPath,
               "reading {} has {} = {}; electrodes are counted from 1 to {}, and 0 is a remote one",
               i + 1, name, number, survey.electrodes.rows());
      }
      survey.readings(i, role) = static_cast<int>(number) - 1;
    }
  }
}

// Says why a reading's electrodes can measure nothing. It is null if they can.
const char* flaw_of(const ElectrodeSurvey& survey, Index i) {
  double largest = 0;
  survey.over_pairs(i, [&](int a, int b) {
    return largest = std::max(largest, survey.half_space_resistance(a, b));
  });
  if (largest == 0) return "without a current or a potential electrode";
  if (std::isinf(largest)) return "with a current and a potential electrode at one place";
  if (std::abs(survey.half_space_resistance(i)) < 1e-7 * largest)
    return "with an infinite geometric factor";
  return nullptr;
}

Column relative_errors(const std::map<std::string, Column>& columns, Index count,
                       ResistivityKeys& keys, const ResistivityDefaults& defaults,
                       std::vector<std::string>& warnings) {
  const double usual = defaults.relative_error;
  // No key records it, so stored jobs depend on this number.
  constexpr double kLackingError = 0.03;
  if (keys.relative_error && !(*keys.relative_error > 0 && *keys.relative_error < 1)) {
    reject("physics.resistivity.relative_error", "is {}; give a share, such as 0.03 for 3%",
           *keys.relative_error);
  }
  if (!(keys.voltage_error.value_or(0) >= 0 && keys.voltage_error.value_or(0) < 1e6)) {
    reject("physics.resistivity.voltage_error", "is {}; give a number of volts",
           keys.voltage_error.value_or(0));
  }
  Column errors;
  if (columns.contains("err") && !keys.relative_error) {
    const Column& given = columns.at("err");
    errors = (given > 0 && given.isFinite()).select(given, kLackingError);
    if (const Index lacking = (errors != given).count(); lacking > 0) {
      warnings.push_back(fmt::format("{} readings have no positive error, and get {:g}%", lacking,
                                     100 * kLackingError));
    }
  } else {
    if (!keys.relative_error) {
      keys.relative_error = usual;
      warnings.push_back(fmt::format(
          "the data have no errors, so each is taken to be {:g}%{}; "
          "physics.resistivity.relative_error changes that",
          100 * usual,
          columns.contains("u") ? fmt::format(" and {:g} mV", 1000 * defaults.voltage_error) : ""));
      if (columns.contains("u") && !keys.voltage_error) keys.voltage_error = defaults.voltage_error;
    }
    errors.setConstant(count, *keys.relative_error);
  }
  if (keys.voltage_error.value_or(0) == 0) return errors;
  if (!columns.contains("u"))
    reject("physics.resistivity.voltage_error", "needs the column u in survey.data");
  return errors + keys.voltage_error.value_or(0) / columns.at("u").abs();
}

}  // namespace

Readings::Readings(const Array& table, ElectrodeSurvey site, ResistivityKeys& keys,
                   const ResistivityDefaults& defaults, bool has_data)
    : survey(std::move(site)) {
  const std::map<std::string, Column> columns = read_columns(table);
  table_rows = table.shape[0];
  number_electrodes(columns, table_rows, survey);
  const Column uniform =
      Column::NullaryExpr(table_rows, [&](Index i) { return survey.half_space_resistance(i); });

  Column all = uniform;
  Column all_errors = Column::Ones(table_rows);
  if (columns.contains("r")) {
    all = columns.at("r");
  } else if (columns.contains("u") && columns.contains("i")) {
    all = columns.at("u") / columns.at("i");
  } else if (columns.contains("rhoa")) {
    are_apparent = !columns.contains("k");
    all = are_apparent ? columns.at("rhoa") : columns.at("rhoa") / columns.at("k");
  } else if (has_data) {
    reject(kPath, "has no measurements; give the column r, or u and i, or rhoa");
  }
  if (has_data) all_errors = relative_errors(columns, table_rows, keys, defaults, warnings);
  if (has_data && !are_apparent && !(all < 0).any() && (uniform < 0).any()) {
    all *= uniform.sign();
    warnings.push_back(
        fmt::format("no resistance is negative, but {} geometric factors are; the data are taken "
                    "to be magnitudes",
                    (uniform < 0).count()));
  }

  std::map<std::string, std::vector<Index>> unusable;
  for (Index i = 0; i < table_rows; ++i) {
    const char* flaw = flaw_of(survey, i);
    if (flaw == nullptr && has_data) {
      if ((are_apparent ? all[i] : all[i] * uniform[i]) < 0)
        flaw = "with a negative apparent resistivity";
      if (!(std::abs(all[i]) > 1e-30 && std::abs(all[i]) < 1e30) || !std::isfinite(all_errors[i]))
        flaw = "with no value";
    }
    (flaw == nullptr ? rows : unusable[flaw]).push_back(i);
  }
  std::vector<std::string> counts;
  counts.reserve(unusable.size());
  for (const auto& [flaw, which] : unusable) {
    counts.push_back(
        fmt::format("{} {} (first: reading {})", which.size(), flaw, which.front() + 1));
  }
  if (rows.empty()) reject(kPath, "has no usable reading: {}", fmt::join(counts, "; "));
  if (!counts.empty()) {
    warnings.push_back(fmt::format("{} of {} readings are left out: {}",
                                   table_rows - std::ssize(rows), table_rows,
                                   fmt::join(counts, "; ")));
  }
  survey.readings = decltype(survey.readings)(survey.readings(rows, Eigen::all));
  values = all(rows);
  errors = all_errors(rows);
}

Vector Readings::resistances(const Vector& geometric_factors) const {
  return are_apparent ? values.cwiseQuotient(geometric_factors) : values;
}

double Readings::median_resistivity() const {
  std::vector<double> apparent(values.size());
  for (Index i = 0; i < values.size(); ++i) {
    apparent[i] = are_apparent ? values[i] : values[i] / survey.half_space_resistance(i);
  }
  std::erase_if(apparent, [](double value) { return !(value > 0); });
  std::ranges::sort(apparent);
  return apparent.empty() ? 1 : apparent[apparent.size() / 2];
}

}  // namespace pdeinv::setup
