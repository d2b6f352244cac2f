#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "client/job/channels.h"
#include "client/job/physics_traits.h"
#include "client/report/figures.h"
#include "client/report/page.h"
#include "common/messages.h"
#include "common/text.h"

namespace pdeinv::client {
namespace {

std::string in_percent(double share) { return fmt::format("{:.3g}%", 100 * share); }

// Only every `stride`-th entry, counted from the last, has its pictures.
std::string entry(const std::string& line, std::int64_t from_end, std::int64_t stride,
                  const std::function<std::string()>& pictures) {
  if (from_end % stride != 0) return element("p", line, "aside");
  return fmt::format("<details{}>{}{}</details>\n", from_end == 0 ? " open" : "",
                     element("summary", line), pictures());
}

std::string fit_by_component(const Result& result, const std::vector<ChannelGroup>& groups) {
  const auto& frequencies = result.spec.survey().frequencies();
  std::vector<Series> curves;
  for (const ChannelGroup& group : groups) {
    Series& curve = curves.emplace_back(Series{group.component});
    for (int i = 0; i < frequencies.size(); ++i)
      curve.points.push_back({frequencies[i], 100 * relative_misfit(result, i, group.channels)});
    std::ranges::sort(curve.points, {}, &Point::x);
  }
  Figure figure(kFigureWidth, 260);
  figure.curves({.left = Figure::kLeftMargin,
                 .top = Figure::kTopMargin,
                 .width = kFigureWidth - 100 - Figure::kLeftMargin,
                 .height = 180,
                 .x = {.label = "frequency (Hz)"},
                 .y = {.label = "% of the data"},
                 .title = "Residual of each component"},
                curves);
  return figure.svg("The fit by component");
}

std::string spectra_fit(const Result& result) {
  constexpr std::int64_t kMostPictures = 8;
  const std::vector<ChannelGroup> groups =
      channel_groups(result.spec.survey(), result.arrays.at("observed").shape[2]);
  const std::int64_t count = result.arrays.at("observed").shape[0];
  const std::int64_t stride = (count * std::ssize(groups) + kMostPictures - 1) / kMostPictures;
  std::string html = groups.size() > 1 && count > 1 ? fit_by_component(result, groups) : "";
  for (int i = 0; i < count; ++i) {
    std::vector<std::string> shares;
    for (const ChannelGroup& group : groups) {
      const double misfit = relative_misfit(result, i, group.channels);
      if (std::isfinite(misfit))
        shares.push_back(in_percent(misfit) + " of " +
                         (group.component.empty() ? "the data" : group.component));
    }
    const std::string line =
        (traits_of(result.spec).is_given_by_matrices
             ? "In all, "
             : fmt::format("At {}, ", format_hertz(result.spec.survey().frequencies(i)))) +
        (shares.empty() ? "no data" : fmt::format("the residual is {}", fmt::join(shares, ", ")));
    html += entry(line, count - 1 - i, stride, [&] {
      std::string pictures;
      for (const ChannelGroup& group : groups) pictures += data_fit_figure(result, i, group);
      return pictures;
    });
  }
  return html;
}

bool fits_phases(const v1::JobSpec& spec) {
  const v1::Method& last = spec.stages().empty() ? spec.method() : *spec.stages().rbegin();
  return last.misfit() == v1::Method::MISFIT_PHASE;
}

std::string phases_fit(Result result) {
  for (const char* name : {"observed", "predicted"}) {
    std::vector<double>& numbers = result.arrays.at(name).numbers;
    for (std::size_t i = 0; i + 1 < numbers.size(); i += 2) {
      const double size = std::hypot(numbers[i], numbers[i + 1]);
      if (size == 0) continue;
      numbers[i] /= size;
      numbers[i + 1] /= size;
    }
  }
  return element("p",
                 "Only phases were fitted, so each datum below is divided by its size. All offsets "
                 "count here, also those that the job left out.",
                 "aside") +
         spectra_fit(result);
}

std::string traces_fit(const Result& result) {
  constexpr std::int64_t kMostPictures = 3;
  const std::int64_t count = result.arrays.at("observed").shape[0];
  std::string html;
  for (int i = 0; i < count; ++i) {
    const double misfit = relative_misfit(result, i);
    const std::string line =
        fmt::format("For source {}, {}", i + 1,
                    std::isfinite(misfit) ? "the residual is " + in_percent(misfit) + " of the data"
                                          : "no data");
    html += entry(line, count - 1 - i, (count + kMostPictures - 1) / kMostPictures,
                  [&] { return traces_figure(result, i); });
  }
  return html;
}

}  // namespace

std::vector<ChannelGroup> channel_groups(const v1::Survey& survey, std::int64_t channels) {
  const std::vector<v1::Component> components = channel_components(survey, channels);
  std::vector<ChannelGroup> groups;
  for (std::int64_t channel = 0; channel < channels; ++channel) {
    const std::string name = components.empty() ? "" : short_name(components[channel]);
    auto group = std::ranges::find(groups, name, &ChannelGroup::component);
    if (group == groups.end()) group = groups.insert(group, {name});
    group->channels.push_back(channel);
  }
  return groups;
}

std::string data_fit_section(const Result& result) {
  std::string html = element("h2", "Data fit");
  if (result.arrays.contains("readings")) return html + readings_section(result);
  if (!result.arrays.contains("predicted") || !result.arrays.contains("observed")) {
    return html + element("p", "The server could not model the data just now. Fetch again later.",
                          "aside");
  }
  html += element("p",
                  "Predicted data solve the PDE exactly in this model, whichever formulation ran. "
                  "Grey was not recorded.",
                  "aside");
  html += gathers_section(result);
  if (!result.arrays.at("observed").is_complex) return html + traces_fit(result);
  return html + (fits_phases(result.spec) ? phases_fit(result) : spectra_fit(result));
}

}  // namespace pdeinv::client
