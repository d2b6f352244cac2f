#include <cmath>

#include "client/error.h"
#include "client/formats/numbers.h"
#include "client/formats/readings/electrode_numbers.h"
#include "client/formats/readings/readers.h"
#include "client/formats/readings/reading_columns.h"

// ERTLab's format, which the DAS-1 writes: a block of electrodes, a block of readings, and keys
// such as "#data_res_col= 11" that say which cell holds what. Comments start with "!".
namespace pdeinv::client {
namespace {

// A row of one of the blocks.
struct DasRow {
  std::size_t line = 0;
  std::vector<std::string> cells;
};

class DasReader {
 public:
  explicit DasReader(InstrumentText& text) : text_(text) {}

  FieldReadings read() {
    readings_.format = "DAS-1";
    read_electrodes();
    read_rows();
    const std::size_t listed = readings_.electrodes.size();
    drop_unused_electrodes(readings_);
    readings_.has_own_numbers = false;
    if (readings_.electrodes.size() < listed) {
      readings_.remarks.push_back(
          fmt::format("the readings use {} of its {} electrodes, and only those are counted",
                      readings_.electrodes.size(), listed));
    }
    return std::move(readings_);
  }

 private:
  std::optional<double> setting(const std::string& key) {
    std::vector<std::string> words = text_.words_after("#" + key);
    if (!words.empty() && words[0].starts_with('=')) words[0].erase(0, 1);
    std::erase(words, "");
    if (words.empty() || words[0].starts_with('!')) return std::nullopt;
    return text_.number(text_.find("#" + key), words[0], key);
  }

  // The cell that a key names, from 1; 0 if the file has no such cell.
  std::size_t column(const std::string& key) {
    const double number = setting(key + "_col").value_or(0);
    return number >= 1 && number < 1e4 ? static_cast<std::size_t>(number) : 0;
  }

  std::size_t needed_column(const std::string& key) {
    const std::size_t number = column(key);
    if (number == 0) fail("{} lacks the key #{}_col, which names a column", text_.name(), key);
    return number;
  }

  std::vector<DasRow> block(const std::string& name) {
    const std::size_t start = text_.find("#" + name + "_start");
    const std::size_t end = text_.find("#" + name + "_end", start);
    if (end == text_.size())
      readings_.remarks.push_back(fmt::format("it lacks #{}_end, and may be cut short", name));
    std::vector<DasRow> rows;
    for (std::size_t line = start + 1; line < end; ++line) {
      std::vector<std::string> cells = text_.cells(line, true);
      if (cells.empty() || cells[0].starts_with('!') || cells[0].starts_with('#')) continue;
      rows.push_back({line, std::move(cells)});
    }
    return rows;
  }

  double number(const DasRow& row, std::size_t cell, const char* what) {
    if (cell > row.cells.size()) text_.refuse(row.line, fmt::format("ends before {}", what));
    return text_.number(row.line, row.cells[cell - 1], what);
  }

  // Such as "9 14", for electrode 14 of cable 9.
  std::string label(const DasRow& row, std::size_t cable, std::size_t electrode) {
    const std::string own = fmt::format("{}", number(row, electrode, "an electrode's number"));
    return cable == 0 ? own : fmt::format("{} {}", number(row, cable, "a cable's number"), own);
  }

  void read_electrodes() {
    const double scale = setting("sxcale").value_or(1);
    if (scale != 1)
      readings_.remarks.push_back(fmt::format("positions are multiplied by #SXcale, {:g}", scale));
    const std::size_t cable = column("elec_cable");
    const std::size_t id = needed_column("elec_id");
    const std::array axes{needed_column("elec_x"), needed_column("elec_y"),
                          needed_column("elec_z")};
    for (const DasRow& row : block("elec")) {
      Place& place = readings_.electrodes.emplace_back();
      for (std::size_t axis = 0; axis < 3; ++axis)
        place[axis] = scale * number(row, axes[axis], "a position");
      if (!std::isfinite(place[0] + place[1] + place[2]))
        text_.refuse(row.line, "the electrode's position is not finite");
      readings_.labels.push_back(label(row, cable, id));
      if (!numbers_.emplace(readings_.labels.back(), readings_.electrodes.size()).second)
        text_.refuse(row.line, "this electrode is listed twice");
    }
  }

  void read_layouts(const std::vector<DasRow>& rows) {
    for (const std::string role : kElectrodeColumns) {
      const std::size_t cable = column("data_" + role + "_cable");
      const std::size_t id = needed_column("data_" + role + "_elec");
      for (const DasRow& row : rows) {
        const std::string name = label(row, cable, id);
        const bool is_listed = numbers_.contains(name);
        if (!is_listed && name != "0 0" && name != "0")
          text_.refuse(row.line, fmt::format("electrode {} is not among the file's", name));
        readings_.columns[role].push_back(is_listed ? numbers_.at(name) : 0);
      }
    }
  }

  // A reading that failed has a message between stars in place of its values.
  std::vector<double> values(const std::vector<DasRow>& rows, std::size_t cell, const char* what) {
    std::vector<double> result;
    result.reserve(rows.size());
    for (const DasRow& row : rows) {
      const bool has_failed = text_.lines()[row.line].find('*') != std::string::npos;
      result.push_back(has_failed ? NAN : number(row, cell, what));
    }
    return result;
  }

  void read_rows() {
    const std::vector<DasRow> rows = block("data");
    if (rows.empty()) return;
    read_layouts(rows);
    if (setting("data_appres").value_or(1) != 1)
      text_.refuse(text_.find("#data_appres"), "only 1 can be read; export resistances");
    auto& columns = readings_.columns;
    const std::vector<double>& r = columns["r"] = values(rows, needed_column("data_res"), "V/I");
    if (const std::size_t cell = column("data_std_res")) {
      std::vector<double>& dev = columns["dev"] = values(rows, cell, "the deviation");
      for (std::size_t i = 0; i < r.size(); ++i) dev[i] = std::abs(dev[i] / r[i]);
    }
    if (const std::size_t cell = column("data_i_curr")) {
      readings_.add_column("i", "ma", values(rows, cell, "the current"));
      std::vector<double>& u = columns["u"] = columns["i"];
      for (std::size_t i = 0; i < r.size(); ++i) u[i] *= r[i];
    }
    if (column("data_ip_wind") > 0) read_chargeability(rows);
  }

  // The windows are in ohms like V/I, unless the comment above them says mV/V.
  void read_chargeability(const std::vector<DasRow>& rows) {
    constexpr std::size_t kMostWindows = 99;  // Their keys have two digits.
    std::vector<std::vector<double>> windows;
    std::vector<double> lengths;
    for (std::size_t k = 1; k <= kMostWindows; ++k) {
      const std::size_t cell = column(k == 1 ? "data_ip_wind" : fmt::format("data_ip_win{}", k));
      const std::optional<double> length = setting(fmt::format("tw{:02}", k));
      if (cell == 0 || !length) break;
      windows.push_back(values(rows, cell, "a window of IP"));
      lengths.push_back(*length);
    }
    if (windows.empty()) {
      readings_.remarks.emplace_back("induced polarization is not used, as it lists no windows");
      return;
    }
    const bool are_in_ohms = text_.find("mv/v", text_.find("#data_start")) == text_.size();
    std::vector<double> decay(windows.size());
    for (std::size_t i = 0; i < rows.size(); ++i) {
      for (std::size_t k = 0; k < windows.size(); ++k) decay[k] = windows[k][i];
      readings_.columns["chargeability"].push_back(
          mean_over_windows(decay, lengths) * (are_in_ohms ? 1000 / readings_.columns["r"][i] : 1));
    }
  }

  InstrumentText& text_;
  FieldReadings readings_;
  std::map<std::string, double> numbers_;  // By label.
};

}  // namespace

bool is_das1(const InstrumentText& text) {
  return text.has("#elec_start") && text.has("#data_start");
}

FieldReadings read_das1(InstrumentText& text) { return DasReader(text).read(); }

}  // namespace pdeinv::client
