#include "client/records/trace_review.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <numeric>
#include <set>

#include "client/records/receiver_lines.h"
#include "client/records/trace_faults.h"
#include "common/median.h"

namespace pdeinv::client {
namespace {

using Fault = v1::Finding;

// A fault is the receiver's if it has it in over half of its shots, and they are at least so many.
constexpr std::size_t kLeastShotsOfReceiver = 3;

// A step in phase is turned if it agrees this badly with those nearby: on average over the shots,
// or in one shot alone, where the steps around it must also agree this well.
constexpr double kTurnedInAllShots = -0.3;
constexpr double kTurnedInOneShot = -0.6;

// Clipping keeps the times of the swings. So if over this share of the traces are clipped, they are
// worth more than the amplitudes of the others, and are kept.
constexpr double kManyClipped = 0.02;

// Traces were scaled if this share of a blow's have one peak or one energy, to this precision.
constexpr double kScaledShare = 0.8;
constexpr double kScaledPrecision = 1e-3;

// What one blow shows along one line.
struct BlowView {
  Records::Blow* blow;
  std::map<std::size_t, TraceFault> faults;  // By channel.
  std::vector<std::size_t> clipped;
  std::vector<std::size_t> sound;  // The channels without a fault that leaves them out, in order.
  std::vector<double> agreements;  // Of the steps between those.
  bool is_scaled = false;
};

bool are_scaled_alike(const std::vector<TraceState>& states) {
  constexpr std::size_t kLeastTraces = 8;
  return states.size() >= kLeastTraces &&
         std::ranges::any_of(std::array{&TraceState::peak, &TraceState::energy}, [&](auto measure) {
           std::vector<double> values;
           values.reserve(states.size());
           for (const TraceState& state : states) values.push_back(state.*measure);
           return quantile(values, (1 + kScaledShare) / 2) <=
                  (1 + kScaledPrecision) * quantile(values, (1 - kScaledShare) / 2);
         });
}

TracePlace place_of(const Records& records, std::size_t source, std::size_t channel,
                    const ReceiverLine& line) {
  const Records::Channel& own = records.channels[channel];
  const double offset = records.offset(source, channel);
  if (own.component == v1::COMPONENT_UNSPECIFIED || own.component == v1::COMPONENT_PRESSURE)
    return {channel, offset, offset};
  const Station& first = records.channels[line.channels.front()].place;
  const Station& last = records.channels[line.channels.back()].place;
  double along = 0;
  for (std::size_t axis = 0; axis < first.size(); ++axis)
    along += (own.place[axis] - records.sources[source][axis]) * (last[axis] - first[axis]);
  return {channel, offset, std::abs(along) / distance_between(first, last)};
}

BlowView view_blow(const Records& records, Records::Blow& blow, const ReceiverLine& line,
                   const Fourier& fourier) {
  BlowView view{&blow};
  std::vector<TraceState> states;
  for (const std::size_t channel : line.channels) {
    if (!blow.traces.contains(channel)) continue;
    const TimeSeries series = records.read(blow, blow.traces.at(channel));
    if (series.samples.empty()) {
      view.faults[channel] = {Fault::KIND_DEAD};
    } else {
      states.emplace_back(place_of(records, blow.source, channel, line), series, fourier);
    }
  }
  view.is_scaled = are_scaled_alike(states);
  for (std::size_t i = 0; i < states.size(); ++i) {
    if (const auto fault = find_trace_fault(states, i, line.spacing, fourier))
      view.faults[states[i].channel] = *fault;
  }
  std::erase_if(states, [&](const TraceState& state) {
    return view.faults.contains(state.channel) && view.faults[state.channel].gain == 0;
  });
  for (const TraceState& state : states) {
    view.sound.push_back(state.channel);
    if (state.is_clipped) view.clipped.push_back(state.channel);
  }
  view.agreements = step_agreements(states, line.spacing);
  return view;
}

class LineReview {
 public:
  LineReview(Records& records, const ReceiverLine& line, const Fourier& fourier, Findings& findings)
      : records_(records), line_(line), findings_(findings) {
    for (Records::Blow& blow : records.blows)
      views_.push_back(view_blow(records, blow, line, fourier));
    for (const std::size_t channel : line.channels) treat_faults(channel);
    turn_reversed_receivers();
    for (const BlowView& view : views_) turn_reversed_traces(view);
  }

  const std::vector<BlowView>& views() const { return views_; }

 private:
  void treat_channel(std::size_t channel, Fault::Kind kind, double gain) {
    for (Records::Blow& blow : records_.blows) {
      if (blow.traces.contains(channel)) blow.traces[channel].gain *= gain;
    }
    findings_.push_back(finding_of_channel(records_.channels[channel], kind, action_of(gain)));
  }

  void treat_trace(Records::Blow& blow, std::size_t channel, Fault::Kind kind, double gain) {
    blow.traces[channel].gain *= gain;
    findings_.push_back(finding_of_trace(records_, blow, channel, kind, action_of(gain)));
  }

  void treat_faults(std::size_t channel) {
    std::size_t shots = 0;
    std::map<Fault::Kind, std::vector<double>> gains;
    for (const BlowView& view : views_) {
      if (!records_.is_fitted(*view.blow) || !view.blow->traces.contains(channel)) continue;
      ++shots;
      if (const auto fault = view.faults.find(channel); fault != view.faults.end())
        gains[fault->second.kind].push_back(fault->second.gain);
    }
    const auto usual = std::ranges::find_if(
        gains, [&](const auto& entry) { return 2 * entry.second.size() > shots; });
    const bool is_receivers = shots >= kLeastShotsOfReceiver && usual != gains.end();
    if (is_receivers) treat_channel(channel, usual->first, median(usual->second));
    for (const BlowView& view : views_) {
      const auto fault = view.faults.find(channel);
      if (fault == view.faults.end() || view.blow->traces[channel].gain == 0 ||
          (is_receivers && fault->second.gain != 0))
        continue;
      treat_trace(*view.blow, channel, fault->second.kind, fault->second.gain);
    }
  }

  // The mean agreement of the step from each channel to the next; NaN if too few shots show it.
  std::vector<double> mean_agreements() const {
    std::map<std::pair<std::size_t, std::size_t>, std::vector<double>> steps;
    for (const BlowView& view : views_) {
      for (std::size_t i = 0; records_.is_fitted(*view.blow) && i < view.agreements.size(); ++i) {
        if (!std::isnan(view.agreements[i]))
          steps[{view.sound[i], view.sound[i + 1]}].push_back(view.agreements[i]);
      }
    }
    std::vector<double> means;
    for (std::size_t i = 1; i < line_.channels.size(); ++i) {
      const std::vector<double>& own = steps[{line_.channels[i - 1], line_.channels[i]}];
      means.push_back(own.size() < 2 ? NAN
                                     : std::accumulate(own.begin(), own.end(), 0.0) /
                                           static_cast<double>(own.size()));
    }
    return means;
  }

  // Polarity changes at each turned step. Within each stretch of known steps, the fewer receivers
  // are the reversed ones.
  void turn_reversed_receivers() {
    const std::vector<double> means = mean_agreements();
    std::array<std::vector<std::size_t>, 2> sides;
    bool side = false;
    for (std::size_t i = 0; i < line_.channels.size(); ++i) {
      sides[side ? 1 : 0].push_back(line_.channels[i]);
      if (i < means.size() && !std::isnan(means[i])) {
        side = side != (means[i] < kTurnedInAllShots);
        continue;
      }
      if (sides[0].size() > sides[1].size()) std::swap(sides[0], sides[1]);
      for (const std::size_t channel : sides[0]) {
        treat_channel(channel, Fault::KIND_REVERSED, -1);
        reversed_.insert(channel);
      }
      sides = {};
    }
  }

  void turn_reversed_traces(const BlowView& view) {
    const auto agreement = [&](std::size_t step) {
      if (step >= view.agreements.size()) return static_cast<double>(NAN);
      const bool is_turned =
          reversed_.contains(view.sound[step]) != reversed_.contains(view.sound[step + 1]);
      return is_turned ? -view.agreements[step] : view.agreements[step];
    };
    // At the end of a line, a trace has only one step to show it.
    for (std::size_t i = 0; i < view.sound.size(); ++i) {
      const auto is_turned = [&](std::size_t step, std::size_t beyond) {
        return agreement(step) < kTurnedInOneShot && !(agreement(beyond) < -kTurnedInOneShot);
      };
      const bool before = is_turned(i - 1, i - 2);
      const bool after = is_turned(i, i + 1);
      const bool is_reversed =
          (before && after) || (after && i == 0) || (before && i + 1 == view.sound.size());
      if (is_reversed && view.blow->traces[view.sound[i]].gain != 0)
        treat_trace(*view.blow, view.sound[i], Fault::KIND_REVERSED, -1);
    }
  }

  Records& records_;
  const ReceiverLine& line_;
  Findings& findings_;
  std::vector<BlowView> views_;
  std::set<std::size_t> reversed_;
};

}  // namespace

TraceReview review_traces(Records& records, const Fourier& fourier) {
  TraceReview review;
  std::vector<BlowView> views;
  for (const ReceiverLine& line : receiver_lines(records)) {
    const LineReview own(records, line, fourier, review.findings);
    views.insert(views.end(), own.views().begin(), own.views().end());
  }
  std::size_t traces = 0;
  std::size_t clipped = 0;
  std::size_t scaled = 0;
  for (const BlowView& view : views) {
    if (!records.is_fitted(*view.blow)) continue;
    traces += view.sound.size();
    clipped += view.clipped.size();
    scaled += view.is_scaled ? view.sound.size() : 0;
  }
  const bool keeps_clipped =
      static_cast<double>(clipped) > kManyClipped * static_cast<double>(traces);
  if (keeps_clipped) review.amplitude_doubt = "many traces are clipped";
  if (2 * scaled > traces) review.amplitude_doubt = "each trace has been scaled to the same size";
  for (const BlowView& view : views) {
    for (const std::size_t channel : view.clipped) {
      double& gain = view.blow->traces[channel].gain;
      if (gain == 0) continue;
      if (!keeps_clipped) gain = 0;
      review.findings.push_back(
          finding_of_trace(records, *view.blow, channel, Fault::KIND_CLIPPED,
                           keeps_clipped ? "kept for their phase" : action_of(0)));
    }
  }
  std::stable_partition(review.findings.begin(), review.findings.end(),
                        [](const Fault& finding) { return finding.source() == 0; });
  return review;
}

}  // namespace pdeinv::client
