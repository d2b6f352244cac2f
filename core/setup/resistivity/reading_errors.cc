#include "core/setup/resistivity/reading_errors.h"

#include "core/setup/reject.h"

namespace pdeinv::setup {
namespace {

using Column = ReadingsTable::Column;

// No key records these, so stored jobs depend on them.
constexpr double kLackingError = 0.03;
// Reciprocals agree on a misplaced electrode, and on all else that the model cannot hold.
constexpr double kModellingError = 0.01;

void check_error_keys(const ResistivityKeys& keys) {
  if (keys.relative_error && !(*keys.relative_error > 0 && *keys.relative_error < 1)) {
    reject("physics.resistivity.relative_error", "is {}; give a share, such as 0.03 for 3%",
           *keys.relative_error);
  }
  if (!(keys.voltage_error.value_or(0) >= 0 && keys.voltage_error.value_or(0) < 1e6)) {
    reject("physics.resistivity.voltage_error", "is {}; give a number of volts",
           keys.voltage_error.value_or(0));
  }
}

Column own_errors(const Column& given, std::vector<std::string>& warnings) {
  Column errors = (given > 0 && given.isFinite()).select(given, kLackingError);
  if (const Index lacking = (errors != given).count(); lacking > 0) {
    warnings.push_back(fmt::format("{} readings have no positive error, and get {:g}%", lacking,
                                   100 * kLackingError));
  }
  return errors;
}

void assume_errors(bool has_voltages, ResistivityKeys& keys, const ResistivityDefaults& defaults,
                   std::vector<std::string>& warnings) {
  keys.relative_error = defaults.relative_error;
  warnings.push_back(
      fmt::format("the data have no errors, so each is taken to be {:g}%{}; "
                  "physics.resistivity.relative_error changes that",
                  100 * defaults.relative_error,
                  has_voltages ? fmt::format(" and {:g} mV", 1000 * defaults.voltage_error) : ""));
  if (has_voltages && !keys.voltage_error) keys.voltage_error = defaults.voltage_error;
}

}  // namespace

Column relative_errors(const ReadingsTable& table, const std::optional<ErrorModel>& model,
                       ResistivityKeys& keys, const ResistivityDefaults& defaults,
                       std::vector<std::string>& warnings) {
  check_error_keys(keys);
  if (!keys.relative_error && !table.has("err") && !model)
    assume_errors(table.has("u"), keys, defaults, warnings);
  Column errors = Column::Constant(table.size(), keys.relative_error.value_or(0));
  if (!keys.relative_error && table.has("err"))
    errors = own_errors(table.columns.at("err"), warnings);
  for (Index i = 0; !keys.relative_error && model && i < table.size(); ++i) {
    const double deviation = model->at(table.resistivity(i) * table.uniform[i]);
    errors[i] = std::max(errors[i], std::hypot(kModellingError, deviation));
  }
  if (keys.voltage_error > 0) {
    if (!table.has("u"))
      reject("physics.resistivity.voltage_error", "needs the column u in {}", table.path);
    errors += keys.voltage_error.value_or(0) / table.columns.at("u").abs();
  }
  if (!table.has("dev")) return errors;
  const Column& deviations = table.columns.at("dev");
  return (deviations > errors).select(deviations, errors);
}

std::string describe_pairs(Index pairs, const std::optional<ErrorModel>& model) {
  std::string averaged = fmt::format("{} readings are averaged with their reciprocals", pairs);
  if (!model) return averaged;
  return fmt::format(
      "{}, from which they typically differ by {:.2g}% and {:.2g} ohm; errors are at least that, "
      "and {:g}%",
      averaged, 100 * model->share, model->ohms, 100 * kModellingError);
}

}  // namespace pdeinv::setup
