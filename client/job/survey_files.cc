#include "client/job/survey_files.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "client/error.h"
#include "client/formats/array_file.h"
#include "client/job/channels.h"
#include "client/job/station_review.h"
#include "common/messages.h"

namespace pdeinv::client {
namespace {

// For each of a file's stations, its row in the table; nothing if one is not there.
std::optional<std::vector<std::size_t>> match(const std::vector<Station>& in_file,
                                              const std::vector<Station>& in_table) {
  double extent = 0;
  for (const Station& s : in_table)
    extent = std::max(
        extent, std::hypot(s[0] - in_table[0][0], s[1] - in_table[0][1], s[2] - in_table[0][2]));
  std::vector<bool> taken(in_table.size());
  std::vector<std::size_t> rows;
  for (const Station& station : in_file) {
    const auto distance = [&](std::size_t row) {
      return taken[row] ? INFINITY
                        : std::hypot(in_table[row][0] - station[0], in_table[row][1] - station[1],
                                     in_table[row][2] - station[2]);
    };
    std::size_t nearest = 0;
    for (std::size_t row = 1; row < in_table.size(); ++row)
      nearest = distance(row) < distance(nearest) ? row : nearest;
    if (in_table.empty() || distance(nearest) > 1e-4 * extent) return std::nullopt;
    taken[nearest] = true;
    rows.push_back(nearest);
  }
  return rows;
}

// Turns one role's indices in the traces into rows of the survey's table, and gives their count.
// With `may_repeat`, the table may have one row for all that share a place.
std::size_t fit_role(Recording& recording, std::size_t Recording::Trace::*role,
                     const std::vector<Station>& in_file, std::size_t numbered, v1::Array& table,
                     const std::string& key, const std::string& file, Uploads& uploads,
                     bool may_repeat) {
  if (table.shape().empty()) {
    if (in_file.empty())
      fail("{} only numbers its {}, so survey.{} must give their positions", file, key, key);
    attach(to_table(in_file, recording.has_y), table, uploads);
    table.set_file(file);
    return in_file.size();
  }
  const auto count = static_cast<std::size_t>(table.shape(0));
  const std::string rows_named =
      fmt::format("survey.{}{}", key, table.file().empty() ? "" : " (" + table.file() + ")");
  if (numbered > 0) {
    if (numbered != count) {
      fail(
          "{} has no positions for its {} {}, and {} has {} rows; give one for each {}, in rising "
          "order of their numbers",
          file, numbered, key, rows_named, count, key == "sources" ? "field record" : "channel");
    }
  } else if (in_file.empty()) {
    const auto [low, high] = std::ranges::minmax(recording.traces, {}, role);
    const bool from_zero = low.*role == 0;
    if (from_zero ? high.*role >= count : high.*role != count) {
      fail(
          "{} numbers its {} from {} to {}, and survey.{} has {} rows; number them from 0 or from "
          "1 so that either end shows, or give positions",
          file, key, low.*role, high.*role, key, count);
    }
    for (Recording::Trace& trace : recording.traces) trace.*role -= from_zero ? 0 : 1;
  } else if (const auto rows = match(in_file, stations_of(table, uploads))) {
    for (Recording::Trace& trace : recording.traces) trace.*role = (*rows)[trace.*role];
  } else if (in_file.size() == count) {
    warn(fmt::format("{} has other positions than survey.{}, which replace them in order", file,
                     key));
  } else if (const auto places = distinct_places(in_file);
             may_repeat && places.stations.size() == count) {
    for (Recording::Trace& trace : recording.traces) trace.*role = places.row_of[trace.*role];
    return fit_role(recording, role, places.stations, 0, table, key, file, uploads, false);
  } else {
    fail(
        "{} has {} {} that do not match the {} of {}; give a row for each, or leave that key out "
        "to use the file's",
        file, in_file.size(), key, count, rows_named);
  }
  return count;
}

// The same for a survey whose receivers each have their own component.
std::size_t fit_receiver_components(Recording& recording, const std::string& file,
                                    const LoadedJob& job) {
  const std::vector<Station> table = stations_of(job.spec.survey().receivers(), job.uploads);
  const std::vector<v1::Component> components = channel_components(job.spec.survey(), table.size());
  std::map<std::pair<v1::Component, std::size_t>, std::size_t> channels;
  for (Recording::Trace& trace : recording.traces) {
    const auto [entry, is_new] = channels.try_emplace({trace.component, trace.receiver});
    if (is_new) {
      std::vector<std::size_t> rows;
      std::vector<Station> alike;
      for (std::size_t row = 0; row < components.size(); ++row) {
        if (components[row] != trace.component) continue;
        rows.push_back(row);
        alike.push_back(table[row]);
      }
      const Station& station = recording.receivers[trace.receiver];
      const auto found = match({station}, alike);
      if (!found) {
        fail(
            "{} has a trace of {} at x = {} m that the survey's receivers and receiver_components "
            "lack; leave both out to use the file's",
            file, short_name(trace.component), station[1]);
      }
      entry->second = rows[found->front()];
    }
    trace.receiver = entry->second;
  }
  return table.size();
}

}  // namespace

std::vector<Station> stations_of(const v1::Array& table, const Uploads& uploads) {
  const auto column = [&](const char* name) {
    return std::ranges::find(table.columns(), name, lower_case) - table.columns().begin();
  };
  const std::vector<double> numbers = numbers_of(table, uploads);
  std::vector<Station> stations;
  const int width = table.columns_size();
  const bool has_its_rows = table.shape().empty() || std::ssize(numbers) == table.shape(0) * width;
  if (column("z") == width || column("x") == width || !has_its_rows) return stations;
  for (std::size_t i = 0; i + width <= numbers.size(); i += width) {
    stations.push_back({numbers[i + column("z")], numbers[i + column("x")],
                        column("y") < width ? numbers[i + column("y")] : 0});
  }
  return stations;
}

std::string channels_csv(const LoadedJob& job, const v1::Survey& resolved) {
  const std::vector<Station> stations = stations_of(job.spec.survey().receivers(), job.uploads);
  const std::vector<v1::Component> components =
      channel_components(resolved, stations.size() * std::max(1, resolved.components_size()));
  std::string text = components.empty() ? "" : "z,x,component\n";
  for (std::size_t i = 0; i < components.size(); ++i) {
    const Station& station = stations[i % stations.size()];
    text += fmt::format("{},{},{}\n", station[0], station[1], short_name(components[i]));
  }
  return text;
}

std::optional<Recording> read_long_table(const Path& path, const v1::FileOptions& options,
                                         const std::vector<double>& frequencies) {
  if (format_of(path, options) != v1::FileOptions::FORMAT_TEXT) return std::nullopt;
  const Table table(path);
  if (!is_long_form(table)) return std::nullopt;
  return read_long_form(table, frequencies);
}

NdArray fit_into_survey(Recording recording, const std::string& file, LoadedJob& job) {
  job.spec.mutable_survey()->mutable_frequencies()->Assign(recording.frequencies.begin(),
                                                           recording.frequencies.end());
  const auto [sources, channels] = place_in_survey(recording, file, job);
  return to_data(recording, sources, channels);
}

std::array<std::size_t, 2> place_in_survey(Recording& recording, const std::string& file,
                                           LoadedJob& job) {
  v1::Survey& survey = *job.spec.mutable_survey();
  for (const std::string& remark : recording.remarks) warn(fmt::format("{}: {}", file, remark));
  review_stations(recording, file, job.spec);
  const std::size_t sources =
      fit_role(recording, &Recording::Trace::source, recording.sources, recording.numbered_sources,
               *survey.mutable_sources(), "sources", file, job.uploads, survey.stack());
  if (!survey.receiver_components().empty() && !recording.receivers.empty())
    return {sources, fit_receiver_components(recording, file, job)};
  const bool owns_table = survey.receivers().shape().empty();
  const std::size_t receivers = fit_role(
      recording, &Recording::Trace::receiver, recording.receivers, recording.numbered_receivers,
      *survey.mutable_receivers(), "receivers", file, job.uploads, false);
  return {sources, fit_channels(recording, receivers, owns_table, file, job)};
}

}  // namespace pdeinv::client
