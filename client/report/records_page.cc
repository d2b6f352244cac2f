#include "client/report/records_page.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <set>

#include "client/records/signal_band.h"
#include "client/report/figures.h"
#include "client/report/gather_figures.h"
#include "common/messages.h"

namespace pdeinv::client {
namespace {

constexpr std::size_t kMostDrawnShots = 6;
constexpr std::size_t kMostDispersionColumns = 100;

// A line is drawn from the side, and a survey in 3D from above.
std::string geometry_figure(const Records& records) {
  std::vector<Station> receivers;
  for (const Records::Channel& channel : records.channels) receivers.push_back(channel.place);
  std::vector<Station> all = records.sources;
  all.insert(all.end(), receivers.begin(), receivers.end());
  const std::size_t up =
      std::ranges::any_of(all, [](const Station& station) { return station[2] != 0; }) ? 2 : 0;
  const auto span = [&](std::size_t axis) {
    const auto [low, high] =
        std::ranges::minmax(all, {}, [&](const Station& station) { return station[axis]; });
    return std::array{low[axis], high[axis]};
  };
  const auto [west, east] = span(1);
  const auto [low, high] = span(up);
  const double room = std::max({east - west, high - low, 1e-3}) / 30;
  Figure figure(kFigureWidth, 250);
  const Plot plot{
      Figure::kLeftMargin,
      Figure::kTopMargin,
      kFigureWidth - 90,
      150,
      {west - room, east + room, "x (m)"},
      up == 0 ? Axis{high + room, low - room, "z (m)"} : Axis{low - room, high + room, "y (m)"},
      "Geometry"};
  figure.frame(plot, true);
  const auto mark = [&](const std::vector<Station>& stations, Marker marker, const char* name,
                        double left) {
    std::vector<Point> points;
    for (const Station& station : distinct_places(stations).stations)
      points.push_back({station[1], station[up]});
    figure.markers(plot, points, marker);
    figure.marker_legend(left, 240, marker, fmt::format("{} places of {}", points.size(), name));
  };
  mark(receivers, Marker::kReceiver, "receivers", Figure::kLeftMargin + 4);
  mark(records.sources, Marker::kSource, "sources", Figure::kLeftMargin + 190);
  return figure.svg("The sources and receivers");
}

std::string spectra_figure(const SignalProfile& profile, std::size_t count) {
  Series amplitude{"amplitude"};
  Series coherence{"coherence"};
  for (std::size_t f = 1; f < count; ++f) {
    amplitude.points.push_back({profile.hertz[f], std::sqrt(profile.power[f])});
    coherence.points.push_back({profile.hertz[f], profile.coherence[f]});
  }
  const auto band = profile.coherent_band();
  Figure figure(kFigureWidth, 260);
  figure.curves({Figure::kLeftMargin,
                 Figure::kTopMargin,
                 kFigureWidth - 90,
                 180,
                 {.label = "frequency (Hz)"},
                 {},
                 band ? fmt::format("Spectra: strong and coherent from {:.3g} to {:.3g} Hz",
                                    (*band)[0], (*band)[1])
                      : "Spectra"},
                {amplitude, coherence});
  return figure.svg("The mean spectrum of the traces, and their coherence");
}

ShotGather recorded_gather(const Records& records, std::size_t source, v1::Component component,
                           const Fourier& fourier) {
  const std::map<std::size_t, TimeSeries> traces = records.gather(source);
  ShotGather gather{.delay = traces.empty() ? 0 : traces.begin()->second.delay,
                    .interval = records.interval};
  const std::size_t stride = 1 + fourier.size() / kMostDispersionColumns;
  for (std::size_t f = stride; f < fourier.size(); f += stride)
    gather.frequencies.push_back(fourier.hertz(f));
  for (std::size_t channel = 0; channel < records.channels.size(); ++channel) {
    if (records.channels[channel].component != component) continue;
    gather.receivers.push_back(static_cast<double>(gather.receivers.size() + 1));
    gather.offsets.push_back(records.offset(source, channel));
    gather.traces.emplace_back();
    gather.spectra.emplace_back();
    if (!traces.contains(channel)) continue;
    gather.traces.back() = starting_at(traces.at(channel), gather.delay, records.interval);
    const Spectrum spectrum = fourier(traces.at(channel));
    for (std::size_t f = stride; f < spectrum.size(); f += stride)
      gather.spectra.back().push_back(spectrum[f]);
  }
  return gather;
}

std::string shot_figure(const ShotGather& gather, const std::string& title, bool has_positions) {
  const double width = kFigureWidth / 2 - Figure::kLeftMargin - 16;
  Figure figure(kFigureWidth, 380);
  draw_gather(figure,
              {.left = Figure::kLeftMargin,
               .top = Figure::kTopMargin,
               .width = width,
               .height = 300,
               .title = title},
              gather);
  if (has_positions && gather.offsets.size() > 2 && !gather.frequencies.empty()) {
    draw_dispersion(figure,
                    {.left = Figure::kLeftMargin + kFigureWidth / 2,
                     .top = Figure::kTopMargin,
                     .width = width,
                     .height = 300,
                     .title = "Dispersion"},
                    gather, phase_speed_axis(gather));
  }
  return figure.svg("A shot's traces, each scaled to its peak, and its dispersion image");
}

}  // namespace

std::vector<std::string> records_figures(const Records& records, bool has_positions) {
  Fourier fourier(records);
  const SignalProfile profile(records, fourier);
  const auto band = profile.coherent_band();
  const auto count_below = [&](double factor) {
    return band ? static_cast<std::size_t>(
                      std::ranges::upper_bound(profile.hertz, factor * (*band)[1]) -
                      profile.hertz.begin())
                : fourier.size();
  };
  std::vector<std::string> figures;
  if (has_positions) figures.push_back(geometry_figure(records));
  figures.push_back(spectra_figure(profile, count_below(2.5)));
  fourier.keep_first(count_below(1.25));
  std::set<v1::Component> components;
  for (const Records::Channel& channel : records.channels) components.insert(channel.component);
  for (const std::size_t source :
       records.some_fitted_sources(std::max<std::size_t>(1, kMostDrawnShots / components.size()))) {
    const Path file = std::ranges::find(records.blows, source, &Records::Blow::source)
                          ->traces.begin()
                          ->second.stored->file->name();
    for (const v1::Component component : components) {
      const std::string title =
          fmt::format("Source {}{}, in {}", source + 1,
                      component == v1::COMPONENT_UNSPECIFIED ? "" : ", " + short_name(component),
                      file.filename().string());
      figures.push_back(
          shot_figure(recorded_gather(records, source, component, fourier), title, has_positions));
    }
  }
  return figures;
}

}  // namespace pdeinv::client
