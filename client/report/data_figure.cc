#include <fmt/core.h>

#include <algorithm>
#include <complex>

#include "client/report/figure.h"
#include "client/report/figures.h"

namespace pdeinv::client {
namespace {

// One frequency of a data array, at some of its channels.
class Slice {
 public:
  Slice(const NdArray& data, std::int64_t frequency, const std::vector<std::int64_t>& channels)
      : sources(data.shape[1]),
        receivers(std::ssize(channels)),
        channels_(channels),
        width_(data.shape[2]),
        numbers_(&data.numbers[2 * sources * width_ * frequency]) {}

  std::complex<double> operator()(std::int64_t source, std::int64_t receiver) const {
    const double* pair = numbers_ + 2 * (source * width_ + channels_[receiver]);
    return {std::isnan(pair[1]) ? NAN : pair[0], pair[1]};
  }

  std::int64_t sources;
  std::int64_t receivers;

 private:
  const std::vector<std::int64_t>& channels_;
  std::int64_t width_;
  const double* numbers_;
};

// Reaches the 98th percentile of the amplitudes, since those beside a source dwarf the rest.
ColourScale amplitude_scale(std::int64_t rows, std::int64_t columns, const PixelValues& value) {
  std::vector<double> sizes;
  for (std::int64_t i = 0; i < rows; i += 1 + rows / 500) {
    for (std::int64_t j = 0; j < columns; j += 1 + columns / 500) {
      if (std::abs(value(i, j)) > 0) sizes.push_back(std::abs(value(i, j)));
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

void draw_comparison(Figure& figure, Plot plot, std::int64_t rows, std::int64_t columns,
                     const PixelValues& observed, const PixelValues& predicted,
                     std::string_view label) {
  const ColourScale scale = amplitude_scale(rows, columns, observed);
  const double cell_width = (kFigureWidth - 100) / 3;
  plot.left = Figure::kLeftMargin;
  plot.top = Figure::kTopMargin;
  plot.width = cell_width - Figure::kLeftMargin;
  figure.colour_bar(kFigureWidth - 78, plot.top, plot.height, scale, label);
  const auto draw = [&](const char* title, const PixelValues& value) {
    plot.title = title;
    figure.image(plot, heat_map_uri(rows, columns, scale, value), false);
    figure.frame(plot);
    plot.left += cell_width;
  };
  draw("Observed", observed);
  draw("Predicted", predicted);
  draw("Observed − predicted",
       [&](std::int64_t i, std::int64_t j) { return observed(i, j) - predicted(i, j); });
}

std::string data_fit_figure(const Result& result, std::int64_t frequency,
                            const ChannelGroup& group) {
  const std::string of_component = group.component.empty() ? "" : " of " + group.component;
  const Slice observed(result.arrays.at("observed"), frequency, group.channels);
  const Slice predicted(result.arrays.at("predicted"), frequency, group.channels);
  Figure figure(kFigureWidth, 500);
  const auto real = [](const Slice& data) {
    return [&data](std::int64_t s, std::int64_t r) { return data(s, r).real(); };
  };
  draw_comparison(
      figure,
      {.height = 210,
       .x = {0.5, static_cast<double>(observed.receivers) + 0.5, "receiver", false, true},
       .y = {static_cast<double>(observed.sources) + 0.5, 0.5, "source", false, true}},
      observed.sources, observed.receivers, real(observed), real(predicted),
      group.component.empty() ? "real part" : group.component);

  const std::int64_t shot = observed.sources / 2;
  figure.curves({.left = Figure::kLeftMargin,
                 .top = 320,
                 .width = kFigureWidth - 100 - Figure::kLeftMargin,
                 .height = 132,
                 .x = {.label = "receiver", .whole_numbers = true},
                 .title = fmt::format("Source {}, real part{}", shot + 1, of_component)},
                {shot_curve("observed", observed, shot), shot_curve("predicted", predicted, shot)});
  return figure.svg("Observed and predicted data");
}

double relative_misfit(const Result& result, std::int64_t index,
                       const std::vector<std::int64_t>& channels) {
  const NdArray& observed = result.arrays.at("observed");
  const std::vector<double>& predicted = result.arrays.at("predicted").numbers;
  const std::size_t count = predicted.size() / observed.shape[0];
  std::vector<bool> is_wanted(observed.shape[2], channels.empty());
  for (const std::int64_t channel : channels) is_wanted[channel] = true;
  double misfit = 0;
  double size = 0;
  for (std::size_t i = index * count; i < (index + 1) * count; ++i) {
    if (!is_wanted[i / 2 % is_wanted.size()] ||
        std::isnan(observed.numbers[i] + observed.numbers[observed.is_complex ? i ^ 1 : i]))
      continue;
    misfit += std::pow(observed.numbers[i] - predicted[i], 2);
    size += std::pow(observed.numbers[i], 2);
  }
  return std::sqrt(misfit / size);
}

}  // namespace pdeinv::client
