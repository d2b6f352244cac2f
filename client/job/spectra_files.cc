#include "client/job/spectra_files.h"

#include <algorithm>
#include <set>

#include "client/error.h"
#include "client/formats/array_file.h"
#include "client/job/survey_files.h"

namespace pdeinv::client {
namespace {

// Moves a table's traces into `all`, where stations at one place become one.
void add_table(Recording own, const std::string& name, Recording& all) {
  if (all.traces.empty()) all.frequencies = own.frequencies;
  if (own.frequencies != all.frequencies)
    fail("{} has other frequencies than the files before it; list survey.frequencies", name);
  if (!all.traces.empty() && (own.sources.empty() != all.sources.empty() ||
                              own.receivers.empty() != all.receivers.empty()))
    fail("{} and the files before it must all give positions, or all numbers", name);
  const auto row_in = [](std::vector<Station>& stations, const std::vector<Station>& given,
                         std::size_t row) {
    if (given.empty()) return row;
    const auto found =
        static_cast<std::size_t>(std::ranges::find(stations, given[row]) - stations.begin());
    if (found == stations.size()) stations.push_back(given[row]);
    return found;
  };
  std::set<std::pair<std::size_t, std::size_t>> earlier;
  for (const Recording::Trace& trace : all.traces) earlier.emplace(trace.source, trace.receiver);
  for (Recording::Trace& trace : own.traces) {
    trace.source = row_in(all.sources, own.sources, trace.source);
    trace.receiver = row_in(all.receivers, own.receivers, trace.receiver);
    if (earlier.contains({trace.source, trace.receiver}))
      fail("{} repeats a source and receiver of an earlier file", name);
    all.traces.push_back(std::move(trace));
  }
  all.has_y = all.has_y || own.has_y;
  for (std::string& remark : own.remarks) {
    if (std::ranges::count(all.remarks, remark) == 0) all.remarks.push_back(std::move(remark));
  }
}

NdArray join_arrays(const std::vector<ShotFiles::Source>& sources) {
  std::vector<NdArray> parts;
  std::int64_t shots = 0;
  for (const auto& [path, options] : sources) {
    NdArray& part = parts.emplace_back(read_array_file(path, options).array);
    if (!part.is_complex || part.shape.size() < 2 || part.shape.size() > 3 ||
        part.numbers.empty()) {
      fail(
          "{} holds no spectra, which are complex [frequency, receiver]; for traces, give "
          "survey.sample_interval",
          path.string());
    }
    if (part.shape.size() == 2) part.shape.insert(part.shape.begin() + 1, 1);
    if (part.shape[0] != parts.front().shape[0] || part.shape[2] != parts.front().shape[2]) {
      fail("{} has {} frequencies and {} receivers, and {} has {} and {}; they must be alike",
           path.string(), part.shape[0], part.shape[2], sources.front().path.string(),
           parts.front().shape[0], parts.front().shape[2]);
    }
    shots += part.shape[1];
  }
  NdArray all{{parts.front().shape[0], shots, parts.front().shape[2]}, {}, true};
  for (std::int64_t frequency = 0; frequency < all.shape[0]; ++frequency) {
    for (const NdArray& part : parts) {
      const std::int64_t count = std::ssize(part.numbers) / all.shape[0];
      all.numbers.insert(all.numbers.end(), part.numbers.begin() + frequency * count,
                         part.numbers.begin() + (frequency + 1) * count);
    }
  }
  return all;
}

}  // namespace

NdArray join_spectra(const std::vector<ShotFiles::Source>& sources, const std::string& label,
                     LoadedJob& job) {
  const auto& frequencies = job.spec.survey().frequencies();
  Recording all;
  for (const auto& [path, options] : sources) {
    std::optional<Recording> own =
        read_long_table(path, options, {frequencies.begin(), frequencies.end()});
    if (!own && all.traces.empty()) return join_arrays(sources);
    if (!own) fail("{} is no table of spectra, as the files before it are", path.string());
    add_table(std::move(*own), path.string(), all);
  }
  tidy_receivers(all);
  return fit_into_survey(std::move(all), label, job);
}

}  // namespace pdeinv::client
