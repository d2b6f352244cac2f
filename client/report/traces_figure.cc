#include <fmt/core.h>

#include <cmath>

#include "client/report/figure.h"
#include "client/report/figures.h"

namespace pdeinv::client {

std::string traces_figure(const Result& result, std::int64_t shot) {
  const NdArray& observed = result.arrays.at("observed");
  const NdArray& predicted = result.arrays.at("predicted");
  const std::int64_t receivers = observed.shape[1];
  const std::int64_t samples = observed.shape[2];
  const v1::Survey& survey = result.spec.survey();
  const auto time = [&](double sample) {
    return survey.delay() + sample * survey.sample_interval();
  };
  const auto at = [&](const NdArray& data) {
    return [=, &data](std::int64_t sample, std::int64_t receiver) {
      return data.numbers[(shot * receivers + receiver) * samples + sample];
    };
  };
  Figure figure(kFigureWidth, 620);
  draw_comparison(figure,
                  {.height = 330,
                   .x = {0.5, static_cast<double>(receivers) + 0.5, "receiver", false, true},
                   .y = {time(static_cast<double>(samples) - 0.5), time(-0.5), "time (s)"}},
                  samples, receivers, at(observed), at(predicted), "");

  // A recorded trace, some way from the start of the line.
  std::int64_t receiver = receivers / 4;
  while (receiver + 1 < receivers && std::isnan(at(observed)(0, receiver))) ++receiver;
  std::vector<Series> curves{{"observed"}, {"predicted"}};
  for (std::int64_t i = 0; i < samples; i += 1 + samples / 4000) {
    curves[0].points.push_back({time(static_cast<double>(i)), at(observed)(i, receiver)});
    curves[1].points.push_back({time(static_cast<double>(i)), at(predicted)(i, receiver)});
  }
  figure.curves({.left = Figure::kLeftMargin,
                 .top = 440,
                 .width = kFigureWidth - 100 - Figure::kLeftMargin,
                 .height = 132,
                 .x = {.label = "time (s)"},
                 .title = fmt::format("Source {}, receiver {}", shot + 1, receiver + 1)},
                curves);
  return figure.svg("Observed and predicted traces");
}

}  // namespace pdeinv::client
