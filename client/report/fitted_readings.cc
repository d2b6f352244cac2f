#include "client/report/fitted_readings.h"

#include <fmt/core.h>

#include <cmath>

#include "common/rejection.h"

namespace pdeinv::client {
namespace {

FittedReadings kind_of(const ResultParameter& parameter) {
  if (parameter.suffix.empty()) return {parameter, "rhoa", "apparent resistivity", "ohm*m", true};
  if (parameter.is_repeat()) return {parameter, "ratio", "ratio to the first survey", "", true};
  return {parameter, parameter.name, "apparent " + parameter.name,
          parameter.name == "phase" ? "mrad" : "mV/V", false};
}

}  // namespace

double FittedReadings::chi2() const {
  double sum = 0;
  for (const FittedReading& row : rows) sum += std::pow(row.residual(), 2);
  return sum / static_cast<double>(rows.size());
}

std::string FittedReadings::rms() const {
  double sum = 0;
  for (const FittedReading& row : rows)
    sum += std::pow((row.measured - row.modelled) / (is_relative ? row.measured / 100 : 1), 2);
  return fmt::format("{:.3g}{}", std::sqrt(sum / static_cast<double>(rows.size())),
                     is_relative ? "%" : " " + unit);
}

std::vector<FittedReadings> fitted_readings(const Result& result) {
  std::vector<FittedReadings> all;
  for (const ResultParameter& parameter : parameters_of(result)) {
    const NdArray* table = parameter.find(result, "readings");
    if (table == nullptr || table->numbers.empty()) continue;
    FittedReadings& own = all.emplace_back(kind_of(parameter));
    for (std::size_t i = 0; i < table->numbers.size(); i += table->shape[1]) {
      const double* row = &table->numbers[i];
      const auto number = [&](int role) { return static_cast<int>(row[role]); };
      own.rows.push_back({{number(0), number(1), number(2), number(3)},
                          row[5],
                          row[6],
                          row[7] * (own.is_relative ? std::abs(row[5]) : 1)});
    }
  }
  return all;
}

std::vector<std::vector<std::string>> rejected_table(const Result& result) {
  std::vector<std::vector<std::string>> rows{
      {"reading", "a", "b", "m", "n", "parameter", "value", "reason"}};
  const NdArray& table = result.arrays.at("rejected");
  const std::vector<ResultParameter> parameters = parameters_of(result);
  for (std::size_t i = 0; i < table.numbers.size(); i += table.shape[1]) {
    const double* row = &table.numbers[i];
    std::vector<std::string>& cells = rows.emplace_back();
    for (int column = 1; column <= 5; ++column) cells.push_back(fmt::format("{:.0f}", row[column]));
    cells.push_back(parameters.at(static_cast<std::size_t>(row[0])).name);
    cells.push_back(std::isfinite(row[6]) ? fmt::format("{:.6g}", row[6]) : "");
    cells.emplace_back(describe(static_cast<Rejection>(row[7])));
  }
  return rows;
}

}  // namespace pdeinv::client
