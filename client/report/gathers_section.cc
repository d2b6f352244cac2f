#include <algorithm>
#include <cmath>
#include <numbers>
#include <optional>

#include "client/error.h"
#include "client/report/figures.h"
#include "client/report/gather_figures.h"
#include "client/report/page.h"

namespace pdeinv::client {
namespace {

// Each end of the band fades over this share of it, so that the traces do not ring.
constexpr double kBandTaperShare = 0.2;
constexpr double kSamplesInPeriod = 8;

// d(t) = exp(γt)·Re Σ D·exp(−iωt), over one period of the frequencies' step.
std::vector<double> synthesize(const Spectrum& spectrum, const ShotGather& gather, double damping) {
  const auto count = static_cast<double>(spectrum.size());
  const double duration = (count - 1) / (gather.frequencies.back() - gather.frequencies.front());
  std::vector<double> samples(std::lround(duration / 1.1 / gather.interval));
  for (std::size_t f = 0; f < spectrum.size(); ++f) {
    const double inside = std::min(static_cast<double>(f) + 1, count - static_cast<double>(f)) /
                          (kBandTaperShare * count + 1);
    std::complex<double> term =
        spectrum[f] * std::pow(std::sin(std::numbers::pi / 2 * std::min(1.0, inside)), 2);
    const std::complex<double> turn = std::exp(
        gather.interval * std::complex(damping, -2 * std::numbers::pi * gather.frequencies[f]));
    for (double& sample : samples) {
      sample += term.real();
      term *= turn;
    }
  }
  return samples;
}

// Modelled traces are shown only where there are measured ones.
ShotGather gather_of(const Result& result, const std::string& name, int index,
                     const ChannelGroup& group) {
  const v1::Gathers& keys = result.spec.survey().gathers();
  const NdArray& data = result.arrays.at(name);
  const std::vector<double>& sources = result.arrays.at("sources").numbers;
  const std::vector<double>& receivers = result.arrays.at("receivers").numbers;
  const std::int64_t source = keys.shots(index);
  ShotGather gather{.frequencies = {keys.frequencies().begin(), keys.frequencies().end()}};
  gather.interval = 1 / (kSamplesInPeriod * gather.frequencies.back());
  for (const std::int64_t channel : group.channels) {
    gather.receivers.push_back(static_cast<double>(gather.receivers.size() + 1));
    gather.offsets.push_back(std::hypot(receivers[2 * channel] - sources[2 * source],
                                        receivers[2 * channel + 1] - sources[2 * source + 1]));
    Spectrum& spectrum = gather.spectra.emplace_back();
    const auto at = [&](std::int64_t f) {
      return 2 * ((f * data.shape[1] + index) * data.shape[2] + channel);
    };
    for (std::int64_t f = 0;
         f < data.shape[0] && !std::isnan(result.arrays.at("gathers").numbers[at(0)]); ++f)
      spectrum.emplace_back(data.numbers[at(f)], data.numbers[at(f) + 1]);
    gather.traces.push_back(spectrum.empty() ? std::vector<double>()
                                             : synthesize(spectrum, gather, keys.damping()));
  }
  return gather;
}

std::string gathers_figure(const Result& result, int index, const ChannelGroup& group) {
  constexpr double kCellWidth = kFigureWidth / 2;
  Figure figure(kFigureWidth, 640);
  std::optional<Axis> speeds;
  double left = Figure::kLeftMargin;
  for (const auto& [name, title] :
       {std::pair{"gathers", "Measured"}, {"modelled_gathers", "Modelled"}}) {
    const ShotGather gather = gather_of(result, name, index, group);
    if (!speeds) speeds = phase_speed_axis(gather);
    const double width = kCellWidth - Figure::kLeftMargin - 16;
    const std::string heading = title + (group.component.empty() ? "" : " " + group.component);
    draw_gather(
        figure,
        {.left = left, .top = Figure::kTopMargin, .width = width, .height = 290, .title = heading},
        gather);
    draw_dispersion(figure,
                    {.left = left,
                     .top = 400,
                     .width = width,
                     .height = 190,
                     .title = heading + ", dispersion"},
                    gather, *speeds);
    left += kCellWidth;
  }
  return figure.svg("Measured and modelled gathers, and their dispersion images");
}

// Another client may have sent frequencies that make no traces.
bool are_evenly_spaced(const google::protobuf::RepeatedField<double>& frequencies) {
  if (frequencies.size() < 3) return false;
  const double step = frequencies[1] - frequencies[0];
  return step > frequencies[0] / 1000 &&
         std::ranges::adjacent_find(frequencies, [&](double a, double b) {
           return std::abs(b - a - step) > 1e-6 * step;
         }) == frequencies.end();
}

}  // namespace

std::string gathers_section(const Result& result) {
  const v1::Survey& survey = result.spec.survey();
  if (!result.arrays.contains("modelled_gathers") ||
      !are_evenly_spaced(survey.gathers().frequencies()))
    return "";
  std::string html = element("p",
                             "These shots are filtered to the band that was fitted, and each trace "
                             "is scaled to its own peak.",
                             "aside");
  for (int i = 0; i < survey.gathers().shots_size(); ++i) {
    const std::int64_t shot = survey.gathers().shots(i);
    const bool is_held_out = std::ranges::count(survey.hold_out().rows(), shot) > 0;
    std::string pictures;
    for (const ChannelGroup& group : channel_groups(survey, result.arrays.at("gathers").shape[2]))
      pictures += gathers_figure(result, i, group);
    html += fmt::format("<details{}>{}{}</details>\n", i == 0 || is_held_out ? " open" : "",
                        element("summary", fmt::format("Source {}{}", shot + 1,
                                                       is_held_out ? ", which was held out" : "")),
                        pictures);
  }
  return html;
}

}  // namespace pdeinv::client
