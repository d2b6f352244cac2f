#include <algorithm>
#include <cmath>

#include "client/error.h"
#include "client/formats/readings/readers.h"
#include "client/formats/readings/reading_columns.h"

// A reading in each row, whose electrodes are given by their numbers or by their positions.
namespace pdeinv::client {
namespace {

// Which of A, B, M and N a column such as "a_x", "xa", "c1x", "A(x)" or "Spa.1" places, and along
// what.
std::optional<std::array<std::size_t, 2>> position_column(std::string name) {
  std::erase_if(name, [](char c) { return c == '_' || c == ' ' || c == '.'; });
  for (std::size_t role = 0; role < 4; ++role) {
    for (std::size_t axis = 0; axis < 3; ++axis) {
      if (name == fmt::format("spa{}", 4 * axis + role + 1)) return std::array{role, axis};
      for (const std::string& label :
           {std::string(1, "abmn"[role]), fmt::format("{}{}", "ccpp"[role], role % 2 + 1)}) {
        if (name == label + "xyz"[axis] || name == "xyz"[axis] + label)
          return std::array{role, axis};
      }
    }
  }
  return std::nullopt;
}

// A column's name and unit. The brackets of "A(x)" hold an axis, which belongs to the name.
std::array<std::string, 2> label_of_column(const Table& table, std::size_t column) {
  auto [name, unit] = split_unit(table.columns()[column]);
  if (unit.empty()) unit = table.unit(column);
  if (unit == "x" || unit == "y" || unit == "z" || unit == "adr") return {name + unit, ""};
  return {name, unit};
}

bool is_blank(const std::vector<double>& column) {
  return std::ranges::all_of(column, [](double value) { return std::isnan(value); });
}

// Gives one of A, B, M and N its electrode numbers. A remote electrode is number 0 or has an
// infinite x; and so is B or N if it is empty in every row, as in a survey of poles.
void number_role(const Table& table, std::size_t role, std::array<std::vector<double>, 3> position,
                 FieldReadings& readings) {
  const std::string name(1, "abmn"[role]);
  std::vector<double>& numbers = readings.columns[name];
  const bool is_placed = !position[0].empty();
  if (is_placed) numbers = position[0];
  if (is_placed) readings.has_own_numbers = false;
  if (role % 2 == 1 && !numbers.empty() && is_blank(numbers)) {
    readings.remarks.push_back(
        fmt::format("{} is empty in every row, and is taken to be remote", name));
    return numbers.clear();
  }
  for (std::vector<double>& axis : position) {
    if (is_blank(axis)) axis.assign(numbers.size(), 0);
  }
  for (std::size_t i = 0; i < numbers.size(); ++i) {
    const Place place{numbers[i], position[1][i], position[2][i]};
    if (is_placed && std::isinf(place[0])) {
      numbers[i] = 0;
    } else if (!std::isfinite(place[0] + place[1] + place[2])) {
      fail(
          "{}:{}: electrode {} has no {}; fill it in, write {} for a remote one, or remove the row",
          table.name(), table.line(i), name, is_placed ? "position" : "number",
          is_placed ? "inf" : "0");
    } else if (is_placed) {
      numbers[i] = readings.electrode_at(place);
    }
  }
}

}  // namespace

bool names_electrodes(const Table& table) {
  return std::ranges::any_of(table.columns(), [](const std::string& label) {
    const std::string name = split_unit(label)[0];
    return canonical_column(name) == "a" || position_column(name);
  });
}

FieldReadings read_readings_table(const Table& table, const std::vector<std::size_t>& taken) {
  FieldReadings readings;
  readings.format = "table of readings";
  readings.remarks = table.remarks();
  std::array<std::array<std::vector<double>, 3>, 4> positions;
  const bool is_from_syscal = std::ranges::count(table.columns(), "spa.1") > 0;
  std::vector<std::string> unused;
  for (std::size_t j = 0; j < table.columns().size(); ++j) {
    auto [name, unit] = label_of_column(table, j);
    if (name.empty() || std::ranges::count(taken, j) > 0) continue;
    if (const auto place = position_column(name)) {
      const double metres = length_unit(table.name(), name, unit);
      std::vector<double>& values = positions[(*place)[0]][(*place)[1]] =
          table.numbers({j}, true).numbers;
      for (double& value : values) value *= metres;
      continue;
    }
    // Outside the unified format, rho is a resistivity. The other spellings are a Syscal's.
    if (name == "rho") name = "rhoa";
    if (name == "m" && (is_from_syscal || unit == "mv/v")) name = "chargeability";
    if (unit.empty() && (name == "vp" || name == "in")) unit = name == "vp" ? "mv" : "ma";
    if (unit.empty() && (name.starts_with("dev.") || (name == "dev" && is_from_syscal))) unit = "%";
    if (canonical_column(name).empty() || name == "z" ||
        !readings.add_column(name, unit, table.numbers({j}, true).numbers))
      unused.push_back(name);
  }
  remark_on_unused(unused, readings);
  for (std::size_t role = 0; role < 4; ++role) number_role(table, role, positions[role], readings);
  std::erase_if(readings.columns, [](const auto& column) { return column.second.empty(); });
  if (!readings.columns.contains("a") || !readings.columns.contains("m")) {
    fail(
        "{} is neither unified data nor Res2DInv, and as a table it needs a header that names the "
        "electrodes, such as a, b, m, n or ax, bx, mx, nx",
        table.name());
  }
  return readings;
}

}  // namespace pdeinv::client
