#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <deque>

#include "client/job/physics_traits.h"
#include "client/report/figures.h"
#include "client/report/page.h"
#include "client/report/parameters.h"
#include "common/median.h"
#include "common/text.h"

namespace pdeinv::client {
namespace {

// Of the sizes that are not zero. A few cells beside the stations must not set a colour scale.
double size_at(const NdArray& array, double share) {
  std::vector<double> sizes;
  for (const double value : array.numbers) {
    if (std::abs(value) > 0) sizes.push_back(std::abs(value));
  }
  return sizes.empty() ? 1 : quantile(std::move(sizes), share);
}

std::string image_figures(const Result& result, const ResultParameter& parameter) {
  const NdArray& image = *parameter.find(result, "image");
  const double reach = size_at(image, 0.995);
  return models_figure(result, parameter.name, {{"Image", &image}},
                       ColourScale{Palette::kDiverging, -reach, reach}) +
         models_figure(result, parameter.name, {{"Model", parameter.find(result, "model"), true}});
}

// The model beside the first few samples.
std::string samples_figure(const Result& result, const ResultParameter& parameter) {
  const NdArray& model = *parameter.find(result, "model");
  const NdArray* samples = parameter.find(result, "samples");
  const std::int64_t count = samples == nullptr ? 0 : std::min<std::int64_t>(2, samples->shape[0]);
  std::deque<NdArray> each;
  std::vector<ModelPanel> panels{{"Model", &model, true}};
  for (std::int64_t i = 0; i < count; ++i) {
    NdArray& one = each.emplace_back(model);
    std::copy_n(samples->numbers.begin() + i * std::ssize(model.numbers), model.numbers.size(),
                one.numbers.begin());
    panels.push_back({fmt::format("Sample {}", i + 1), &one, true});
  }
  return models_figure(result, parameter.name, panels);
}

// Fixed cells have no share, and are grey.
std::string uncertainty_figures(const Result& result, const ResultParameter& parameter) {
  const NdArray& deviations = *parameter.find(result, "std");
  const NdArray& prior = *parameter.find(result, "prior_std");
  const NdArray& resolution = *parameter.find(result, "resolution");
  NdArray shown = deviations;
  NdArray share = deviations;
  share.unit = "%";
  for (std::size_t i = 0; i < share.numbers.size(); ++i) {
    share.numbers[i] *= 100 / prior.numbers[i];
    if (prior.numbers[i] == 0) shown.numbers[i] = NAN;
  }
  const bool has_decades = traits_of(result.spec).spans_decades;
  const auto figure = [&](const char* title, const NdArray& values, const ColourScale& scale) {
    return models_figure(result, parameter.name, {{title, &values}}, scale);
  };
  return figure("Standard deviation", shown,
                {Palette::kSequential, has_decades ? 0.99 * size_at(deviations, 0.005) : 0,
                 size_at(deviations, 0.995), has_decades}) +
         figure("Standard deviation, as a share of the prior's", share,
                {Palette::kSequential, 0, 100}) +
         figure("Resolution", resolution, {Palette::kSequential, 0, size_at(resolution, 0.98)}) +
         samples_figure(result, parameter);
}

}  // namespace

std::string study_banner(const Result& result) {
  std::string html;
  if (result.spec.task() == v1::JobSpec::TASK_MIGRATE) {
    html = element("h2", result.spec.migration().iterations() > 1 ? "Least-squares migration"
                                                                  : "Reverse-time migration") +
           element("p",
                   "The image is the change of the model that would explain the rest of the data "
                   "by single scattering. Reflectors are in place only if the model's speeds are "
                   "right.");
    if (!result.records.empty() && result.records.front().data_misfit() > 0) {
      html += element("p", fmt::format("It leaves {} of that rest.",
                                       format_percent(result.records.back().data_misfit() /
                                                      result.records.front().data_misfit())));
    }
  } else {
    html = element("h2", "Uncertainty about one minimum") +
           element("p",
                   "These error bars take the data as linear in the model near this one, with the "
                   "noise and the prior that are stated below. They say nothing of other minima, "
                   "such as a skipped cycle, nor of errors in the physics.");
    if (const double share = result.job.latest().data_share(); share < 1) {
      html += element("p",
                      fmt::format("Only {} of what the data say is in them, so they are too large.",
                                  format_percent(share)));
    }
  }
  return "<section class=\"verdict\">" + html + "</section>\n";
}

std::string study_section(const Result& result) {
  const bool is_image = result.spec.task() == v1::JobSpec::TASK_MIGRATE;
  std::vector<ResultParameter> parameters = parameters_of(result);
  std::erase_if(parameters, [&](const ResultParameter& parameter) {
    return parameter.is_held || parameter.find(result, is_image ? "image" : "std") == nullptr;
  });
  if (parameters.empty()) return "";
  std::string html = element("h2", is_image ? "Image" : "Uncertainty");
  for (const ResultParameter& parameter : parameters) {
    if (parameters.size() > 1) html += element("h3", parameter.name);
    html += is_image ? image_figures(result, parameter) : uncertainty_figures(result, parameter);
  }
  if (!is_image) {
    return html + element("p",
                          "Where the share is near 100%, the data add nothing to the prior. "
                          "Resolution is how much of a change in one cell alone the data would "
                          "recover there, so one over it is about the number of cells that are "
                          "blurred together.",
                          "aside");
  }
  if (result.records.size() < 3) return html;
  return html + element("h2", "Convergence") + convergence_figure({{"", &result.records}});
}

}  // namespace pdeinv::client
