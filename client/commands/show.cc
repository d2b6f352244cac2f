#include "client/commands/show.h"

#include <fmt/format.h>

#include <algorithm>

#include "client/commands/outputs.h"
#include "client/error.h"
#include "client/formats/npy.h"

namespace pdeinv::client {

void show(const char* label, const std::string& value) {
  fmt::print("{:<17}{}\n", label, printable(value));
}

void Statistics::add(const std::vector<double>& values) {
  for (const double value : values) {
    not_finite += std::isfinite(value) ? 0 : 1;
    if (!std::isfinite(value)) continue;
    low = std::min(low, value);
    high = std::max(high, value);
    sum += value;
  }
}

void Statistics::print() const {
  if (low <= high) show("range", fmt::format("{:.8g} to {:.8g}", low, high));
  show("sum", fmt::format("{:.10g}", sum));
  if (not_finite > 0) show("not finite", fmt::format("{} numbers", not_finite));
}

void show_remarks(const std::vector<std::string>& remarks) {
  for (const std::string& remark : remarks) show("note", remark);
}

void show_recording(const Recording& recording) {
  for (const auto& [label, stations] :
       {std::pair{"sources", &recording.sources}, {"receivers", &recording.receivers}}) {
    if (stations->empty()) continue;
    const auto span = [&, all = stations](std::size_t axis) {
      const auto [low, high] =
          std::ranges::minmax(*all, {}, [&](const Station& s) { return s[axis]; });
      return low[axis] == high[axis] ? fmt::format("{:.10g}", low[axis])
                                     : fmt::format("{:.10g} to {:.10g}", low[axis], high[axis]);
    };
    show(label, fmt::format("{}, at x = {} m{} and z = {} m", stations->size(), span(1),
                            recording.has_y ? ", y = " + span(2) + " m" : "", span(0)));
  }
  for (const auto& [label, count] : {std::pair{"sources", recording.numbered_sources},
                                     {"receivers", recording.numbered_receivers}}) {
    if (count > 0)
      show(label, fmt::format("{}, without positions; survey.{} must give them", count, label));
  }
  const std::vector<v1::Component> components = components_of(recording);
  if (components != std::vector{v1::COMPONENT_UNSPECIFIED})
    show("components", component_names(components));
  if (!recording.frequencies.empty())
    show("frequencies", fmt::format("{:g} Hz", fmt::join(recording.frequencies, ", ")));
  show_remarks(recording.remarks);
}

void write_recording(const Recording& recording, const NdArray& data, const Path& directory) {
  prepare_output(directory);
  write_npy(directory / "data.npy", data);
  write_file(directory / "sources.csv", stations_csv(recording.sources, recording.has_y));
  write_file(directory / "receivers.csv", stations_csv(recording.receivers, recording.has_y));
}

}  // namespace pdeinv::client
