#include "client/records/records.h"

#include <algorithm>
#include <numbers>
#include <set>

#include "client/error.h"
#include "common/spread_rows.h"

namespace pdeinv::client {
namespace {

// A mute fades out over this share of the time that it keeps.
constexpr double kMuteTaperShare = 0.1;

void mute(const Records& records, double offset, TimeSeries& series) {
  if (records.mutes_before.empty() && records.mutes_after.empty()) return;
  double from = -HUGE_VAL;
  double to = INFINITY;
  for (const TimeLine& line : records.mutes_before) from = std::max(from, line.at(offset));
  for (const TimeLine& line : records.mutes_after) to = std::min(to, line.at(offset));
  const double kept =
      std::min(to, series.delay + records.duration()) - std::max(from, series.delay);
  for (std::size_t i = 0; i < series.samples.size(); ++i) {
    const double time = series.delay + static_cast<double>(i) * records.interval;
    const double outside = std::max({0.0, from - time, time - to}) / (kMuteTaperShare * kept);
    series.samples[i] *=
        kept > 0 && outside < 1 ? std::pow(std::cos(std::numbers::pi / 2 * outside), 2) : 0;
  }
}

bool has_signal(const std::vector<double>& samples) {
  return std::ranges::all_of(samples, [](double x) { return std::isfinite(x); }) &&
         std::ranges::any_of(samples, [](double x) { return x != 0; });
}

// The odd file out is the one to name, so each is held against the commonest sampling.
const RecordFile& usual_file(const ShotFiles& files) {
  std::map<std::pair<double, int>, int> counts;
  const auto sampling = [](const auto& file) {
    return std::pair{file->seconds_per_sample(), file->samples()};
  };
  for (const auto& file : files.files()) ++counts[sampling(file)];
  return **std::ranges::max_element(files.files(), {},
                                    [&](const auto& file) { return counts[sampling(file)]; });
}

}  // namespace

Records::Records(const ShotFiles& files, const Recording& recording,
                 std::vector<Station> source_places, std::vector<Channel> all_channels,
                 bool any_length)
    : name(files.name()),
      sources(std::move(source_places)),
      is_held_out(sources.size()),
      channels(std::move(all_channels)) {
  const RecordFile& usual = usual_file(files);
  interval = usual.seconds_per_sample();
  for (const auto& file : files.files()) {
    samples = std::max(samples, file->samples());
    const bool has_interval = std::abs(file->seconds_per_sample() / interval - 1) < 1e-6;
    if (has_interval && (any_length || file->samples() == usual.samples())) continue;
    fail("{} has {} samples at {:g} s, and {} has {} at {:g} s; {}", file->name(), file->samples(),
         file->seconds_per_sample(), usual.name(), usual.samples(), interval,
         has_interval
             ? "leave it out or, in the frequency domain, cut them alike with survey.window"
             : "leave it out, or resample it");
  }
  std::map<std::size_t, Blow> by_number;
  for (const Recording::Trace& trace : recording.traces) {
    Blow& blow = by_number[trace.blow];
    blow.source = trace.source;
    blow.traces[trace.receiver] = {trace.stored};
  }
  for (auto& entry : by_number) blows.push_back(std::move(entry.second));
}

double Records::offset(std::size_t source, std::size_t channel) const {
  return distance_between(sources[source], channels[channel].place);
}

TimeSeries Records::read(const Blow& blow, const Trace& trace) const {
  TimeSeries series{trace.gain == 0 ? std::vector<double>() : trace.stored->read(),
                    trace.stored->header.delay - blow.lag};
  if (!has_signal(series.samples)) return {};
  for (double& sample : series.samples) sample *= blow.gain * trace.gain;
  series.samples.resize(samples);
  return series;
}

std::map<std::size_t, TimeSeries> Records::gather(std::size_t source) const {
  std::map<std::size_t, TimeSeries> sums;
  std::map<std::size_t, int> counts;
  for (const Blow& blow : blows) {
    if (blow.source != source) continue;
    for (const auto& [channel, trace] : blow.traces) {
      TimeSeries series = read(blow, trace);
      if (series.samples.empty()) continue;
      TimeSeries& sum = sums[channel];
      if (counts[channel]++ == 0) {
        sum = std::move(series);
      } else {
        std::ranges::transform(sum.samples, starting_at(series, sum.delay, interval),
                               sum.samples.begin(), std::plus());
      }
    }
  }
  for (auto& [channel, sum] : sums) {
    const int count = counts[channel];
    for (double& sample : sum.samples) sample /= count;
    mute(*this, offset(source, channel), sum);
  }
  std::erase_if(sums, [](const auto& entry) { return !has_signal(entry.second.samples); });
  return sums;
}

std::vector<std::size_t> Records::some_fitted_sources(std::size_t most) const {
  std::set<std::size_t> fired;
  for (const Blow& blow : blows) {
    if (is_fitted(blow)) fired.insert(blow.source);
  }
  std::vector<std::size_t> all(fired.begin(), fired.end());
  if (all.size() <= most) return all;
  std::vector<std::size_t> some;
  for (const std::int64_t row :
       spread_rows(std::ssize(all), static_cast<double>(most) / static_cast<double>(all.size())))
    some.push_back(all[row]);
  return some;
}

double distance_between(const Station& a, const Station& b) {
  return std::hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2]);
}

std::vector<double> starting_at(const TimeSeries& series, double delay, double interval) {
  const std::int64_t count = std::ssize(series.samples);
  const auto most = static_cast<double>(count);
  const std::int64_t skipped =
      std::llround(std::clamp((delay - series.delay) / interval, -most, most));
  std::vector<double> samples(count);
  for (std::int64_t i = std::max<std::int64_t>(0, -skipped); i < std::min(count, count - skipped);
       ++i)
    samples[i] = series.samples[i + skipped];
  return samples;
}

std::optional<std::string> remark_on_empty_traces(const Records& records) {
  int count = 0;
  for (const Records::Blow& blow : records.blows) {
    for (const auto& entry : blow.traces)
      count += records.read(blow, entry.second).samples.empty() ? 1 : 0;
  }
  if (count == 0) return std::nullopt;
  return fmt::format("{} traces are all zero or not finite, and count as not recorded", count);
}

Records as_recorded(const ShotFiles& files, Recording& recording) {
  const auto places = [](std::vector<Station> stations, std::size_t numbered) {
    while (stations.size() < numbered)
      stations.push_back({0, static_cast<double>(stations.size() + 1), 0});
    return stations;
  };
  const std::vector<Station> receivers = places(recording.receivers, recording.numbered_receivers);
  const std::vector<v1::Component> components = components_of(recording);
  number_by_component(recording, components, receivers.size());
  std::vector<Records::Channel> channels;
  for (const v1::Component component : components) {
    for (std::size_t row = 0; row < receivers.size(); ++row)
      channels.push_back({receivers[row], component, row});
  }
  return {files, recording, places(recording.sources, recording.numbered_sources),
          std::move(channels)};
}

}  // namespace pdeinv::client
