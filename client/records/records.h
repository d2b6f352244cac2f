#pragma once

#include <cmath>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "client/formats/recording.h"

namespace pdeinv::client {

struct TimeSeries {
  std::vector<double> samples;
  double delay = 0;  // Seconds from the shot to the first sample.
};

// The time t₀ + offset/speed, in seconds and m/s.
struct TimeLine {
  double at(double offset) const { return time + offset / speed; }

  double time = 0;
  double speed = INFINITY;
};

// The shot records of a survey, with their corrections. Samples are read from the files as they are
// needed, so that no more than a shot is held at once.
struct Records {
  // One component of one receiver.
  struct Channel {
    Station place{};
    v1::Component component = v1::COMPONENT_UNSPECIFIED;
    std::size_t receiver = 0;  // Its row in the survey's table.
  };
  struct Trace {
    const ShotFiles::Trace* stored = nullptr;
    double gain = 1;  // Zero if it is left out.
  };
  // One firing of a source.
  struct Blow {
    std::size_t source = 0;
    std::map<std::size_t, Trace> traces;  // By channel.
    double gain = 1;
    double lag = 0;  // Seconds by which its waves come too late.
  };

  // The recording's traces must have their rows among the sources and channels. Those of one source
  // that differ in `blow` are stacked. It refers to the files, and refuses any whose sampling
  // differs from the others'; with `any_length`, shorter traces are padded.
  Records(const ShotFiles& files, const Recording& recording, std::vector<Station> source_places,
          std::vector<Channel> all_channels, bool any_length = false);

  double offset(std::size_t source, std::size_t channel) const;
  double duration() const { return samples * interval; }
  bool is_fitted(const Blow& blow) const { return !is_held_out[blow.source]; }

  // With its corrections. It has no samples if it is left out, all zero or not finite.
  TimeSeries read(const Blow& blow, const Trace& trace) const;
  // By channel: the mean of a source's blows, muted. Those without samples are not there.
  std::map<std::size_t, TimeSeries> gather(std::size_t source) const;
  // At most so many sources that have traces and are not held out, from all over the survey.
  std::vector<std::size_t> some_fitted_sources(std::size_t most) const;

  std::string name;  // Of the files.
  int samples = 0;
  double interval = 0;
  std::vector<Station> sources;
  std::vector<bool> is_held_out;  // For each source. Such shots have no say in any choice.
  std::vector<Channel> channels;
  std::vector<Blow> blows;

  // What lies before any of the first lines, or after any of the second, is tapered away.
  std::vector<TimeLine> mutes_before;
  std::vector<TimeLine> mutes_after;
};

double distance_between(const Station& a, const Station& b);

// The samples that begin at another delay, to the nearest one. Those that are missing are zero.
std::vector<double> starting_at(const TimeSeries& series, double delay, double interval);

// Counts the traces that read() gives no samples, if there are any.
std::optional<std::string> remark_on_empty_traces(const Records& records);

// Records without a job: each shot is a source, and stations that are only numbered stand at x = 1,
// 2, ... The traces' receivers become channels.
Records as_recorded(const ShotFiles& files, Recording& recording);

}  // namespace pdeinv::client
