#include "core/setup/resistivity/readings_table.h"

#include <cmath>
#include <set>
#include <utility>

#include "core/setup/reject.h"

namespace pdeinv::setup {
namespace {

using Columns = std::map<std::string, ReadingsTable::Column>;

constexpr Index kMaxReadings = 1'000'000;

// Programs write zeros into the columns that they have nothing for, so those are left out.
Columns read_columns(const Array& table, const std::string& path) {
  static const std::set<std::string> known{
      "a",  "b",     "m", "n", "r", "u", "i", "rhoa", "k", "err", "dev", "phase", "chargeability",
      "ip", "ip_err"};
  check_content(table, path, {.columns = true});
  check_real(table, path);
  if (table.value || table.shape.size() != 2 || table.shape[1] != std::ssize(table.columns) ||
      table.shape[0] < 1 || table.shape[0] > kMaxReadings) {
    reject(path, "has shape {}; give from 1 to {} readings, with `columns` such as [a, b, m, n, r]",
           format_shape(table.shape), kMaxReadings);
  }
  const Eigen::Map<const Eigen::ArrayXXd> cells(read_numbers(table, path).data(), table.shape[1],
                                                table.shape[0]);
  Columns columns;
  for (int j = 0; j < std::ssize(table.columns); ++j) {
    const std::string name = lower_case(table.columns[j]);
    if (!known.contains(name) || !columns.emplace(name, cells.row(j)).second) {
      reject(path, "has the column {}; give each of {} at most once", in_quotes(name),
             fmt::join(known, ", "));
    }
  }
  std::erase_if(columns, [](const auto& column) {
    return (column.second == 0 || column.second.isNaN()).all();
  });
  return columns;
}

void number_electrodes(const Columns& columns, const std::string& path, Index count,
                       ElectrodeSurvey& survey) {
  survey.readings.setConstant(count, 4, ElectrodeSurvey::kRemote);
  for (int role = 0; role < 4; ++role) {
    const std::string name(1, "abmn"[role]);
    for (Index i = 0; columns.contains(name) && i < count; ++i) {
      const double number = columns.at(name)[i];
      if (!(number >= 0 && number <= static_cast<double>(survey.electrodes.rows())) ||
          number != std::floor(number)) {
        reject(path,
               "reading {} has {} = {}; electrodes are counted from 1 to {}, and 0 is a remote one",
               i + 1, name, number, survey.electrodes.rows());
      }
      survey.readings(i, role) = static_cast<int>(number) - 1;
    }
  }
}

}  // namespace

ReadingsTable::ReadingsTable(const Array& table, std::string key, ElectrodeSurvey site,
                             bool has_data)
    : path(std::move(key)), columns(read_columns(table, path)), survey(std::move(site)) {
  number_electrodes(columns, path, table.shape[0], survey);
  values = uniform =
      Column::NullaryExpr(table.shape[0], [&](Index i) { return survey.half_space_resistance(i); });
  if (has("r")) {
    values = columns.at("r");
  } else if (has("u") && has("i")) {
    values = columns.at("u") / columns.at("i");
  } else if (has("rhoa")) {
    are_apparent = !has("k");
    values = are_apparent ? columns.at("rhoa") : columns.at("rhoa") / columns.at("k");
  } else if (has_data) {
    reject(path, "has no measurements; give the column r, or u and i, or rhoa");
  }
  if (has_data && !are_apparent && !(values < 0).any() && (uniform < 0).any()) {
    values *= uniform.sign();
    warnings.push_back(
        fmt::format("no resistance is negative, but {} geometric factors are; the data are taken "
                    "to be magnitudes",
                    (uniform < 0).count()));
  }
}

}  // namespace pdeinv::setup
