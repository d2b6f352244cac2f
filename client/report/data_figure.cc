#include <fmt/core.h>

#include <algorithm>
#include <complex>

#include "client/report/figure.h"
#include "client/report/figures.h"

namespace pdeinv::client {
namespace {

// One frequency of a data array.
class Slice {
 public:
  Slice(const NdArray& data, int frequency)
      : sources(data.shape[1]),
        receivers(data.shape[2]),
        numbers_(&data.numbers[2 * sources * receivers * frequency]) {}

  std::complex<double> operator()(std::int64_t source, std::int64_t receiver) const {
    const double* pair = numbers_ + 2 * (source * receivers + receiver);
    return {std::isnan(pair[1]) ? NAN : pair[0], pair[1]};
  }

  std::int64_t sources;
  std::int64_t receivers;

 private:
  const double* numbers_;
};

// Reaches the 98th percentile of the amplitudes, since those beside a source dwarf the rest.
ColourScale amplitude_scale(const Slice& data) {
  std::vector<double> sizes;
  for (std::int64_t s = 0; s < data.sources; s += 1 + data.sources / 500) {
    for (std::int64_t r = 0; r < data.receivers; r += 1 + data.receivers / 500) {
      if (std::abs(data(s, r).real()) > 0) sizes.push_back(std::abs(data(s, r).real()));
    }
  }
  if (sizes.empty()) return {Palette::kDiverging, -1, 1};
  const auto rank = sizes.begin() + std::ssize(sizes) * 98 / 100;
  std::nth_element(sizes.begin(), rank, sizes.end());
  return {Palette::kDiverging, -*rank, *rank};
}

Series shot_curve(const char* name, const Slice& data, std::int64_t source) {
  Series series{name};
  for (std::int64_t r = 0; r < data.receivers; r += 1 + data.receivers / 4000) {
    series.points.push_back({static_cast<double>(r + 1), data(source, r).real()});
  }
  return series;
}

}  // namespace

std::string data_fit_figure(const Result& result, int frequency) {
  const Slice observed(result.arrays.at("observed"), frequency);
  const Slice predicted(result.arrays.at("predicted"), frequency);
  const ColourScale scale = amplitude_scale(observed);
  const double cell_width = (kFigureWidth - 100) / 3;
  Plot plot{.left = Figure::kLeftMargin,
            .top = Figure::kTopMargin,
            .width = cell_width - Figure::kLeftMargin,
            .height = 210,
            .x = {0.5, static_cast<double>(observed.receivers) + 0.5, "receiver", false, true},
            .y = {static_cast<double>(observed.sources) + 0.5, 0.5, "source", false, true}};
  Figure figure(kFigureWidth, 500);
  figure.colour_bar(kFigureWidth - 78, plot.top, plot.height, scale, "real part");
  const auto draw = [&](const char* title, const auto& value) {
    plot.title = title;
    const auto real = [&](std::int64_t s, std::int64_t r) { return value(s, r).real(); };
    figure.image(plot, heat_map_uri(observed.sources, observed.receivers, scale, real), false);
    figure.frame(plot);
    plot.left += cell_width;
  };
  draw("Observed", observed);
  draw("Predicted", predicted);
  draw("Observed − predicted",
       [&](std::int64_t s, std::int64_t r) { return observed(s, r) - predicted(s, r); });

  const std::int64_t shot = observed.sources / 2;
  figure.curves({.left = Figure::kLeftMargin,
                 .top = 320,
                 .width = kFigureWidth - 100 - Figure::kLeftMargin,
                 .height = 132,
                 .x = {.label = "receiver", .whole_numbers = true},
                 .title = fmt::format("Source {}, real part", shot + 1)},
                {shot_curve("observed", observed, shot), shot_curve("predicted", predicted, shot)});
  return figure.svg("Observed and predicted data");
}

double relative_misfit(const Result& result, int frequency) {
  const Slice observed(result.arrays.at("observed"), frequency);
  const Slice predicted(result.arrays.at("predicted"), frequency);
  double misfit = 0;
  double size = 0;
  for (std::int64_t s = 0; s < observed.sources; ++s) {
    for (std::int64_t r = 0; r < observed.receivers; ++r) {
      if (std::isnan(observed(s, r).real())) continue;
      misfit += std::norm(observed(s, r) - predicted(s, r));
      size += std::norm(observed(s, r));
    }
  }
  return std::sqrt(misfit / size);
}

}  // namespace pdeinv::client
