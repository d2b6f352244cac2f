#include "client/formats/survey_line.h"

#include <algorithm>
#include <numbers>

#include "client/error.h"

namespace pdeinv::client {
namespace {

MapPoint given_point(const google::protobuf::RepeatedField<double>& numbers, const char* key) {
  if (numbers.size() != 2) fail("read.{}: give [east, north]", key);
  return {numbers[0], numbers[1]};
}

MapPoint centre_of(const std::vector<MapPoint>& points) {
  MapPoint shift = 0;
  for (const MapPoint point : points)
    shift += (point - points.front()) / static_cast<double>(points.size());
  return points.front() + shift;
}

// Points with one northing keep their easting as x. For others, x starts at the western end.
SurveyLine line_through(const std::vector<MapPoint>& points) {
  SurveyLine line;
  const auto along_east = [&](MapPoint point) { return point.imag() == points.front().imag(); };
  if (std::ranges::all_of(points, along_east)) return line;
  // The principal axis has half the angle of the sum of the squared displacements.
  const MapPoint centre = centre_of(points);
  MapPoint moment = 0;
  for (const MapPoint point : points) moment += (point - centre) * (point - centre);
  line.direction = std::polar(1.0, std::arg(moment) / 2);
  line.start =
      std::ranges::min(points, {}, [&](MapPoint point) { return line.locate(point).real(); });
  return line;
}

SurveyLine stated_line(SurveyLine line, const v1::FileOptions& options) {
  if (!options.line_end().empty()) {
    line.direction = given_point(options.line_end(), "line_end") -
                     given_point(options.line_start(), "line_start");
    if (line.direction == 0.0) fail("read.line_end must differ from read.line_start");
    line.direction /= std::abs(line.direction);
  }
  if (!options.line_start().empty()) line.start = given_point(options.line_start(), "line_start");
  return line;
}

bool is_header_x(const SurveyLine& line) { return line.direction == 1.0 && line.start.real() == 0; }

// A job may give a model another origin than its headers do. Stations whose header x already lie
// within it are then taken to be in the job's coordinates.
bool follows_model(const ModelLine& model, const std::vector<MapPoint>& stations,
                   const SurveyLine& own) {
  const auto is_within = [&](MapPoint point) {
    return point.real() >= model.first_x && point.real() <= model.last_x;
  };
  if (model.line.direction == 1.0 && is_header_x(own) && std::ranges::all_of(stations, is_within))
    return false;
  const bool is_one_place = std::ranges::count(stations, stations.front()) == std::ssize(stations);
  return lies_on(model, stations, is_one_place ? model.line.direction : own.direction);
}

void remark_on_width(const std::vector<MapPoint>& points, const SurveyLine& line,
                     std::vector<std::string>& remarks) {
  const auto [west, east] =
      std::ranges::minmax(points, {}, [&](MapPoint point) { return line.locate(point).real(); });
  const auto [south, north] =
      std::ranges::minmax(points, {}, [&](MapPoint point) { return line.locate(point).imag(); });
  const double width = line.locate(north).imag() - line.locate(south).imag();
  if (width > 0.01 * (line.locate(east).real() - line.locate(west).real())) {
    remarks.push_back(fmt::format(
        "the stations stray over {:.4g} m across the line, and have been projected onto it",
        width));
  }
}

}  // namespace

bool lies_on(const ModelLine& model, const std::vector<MapPoint>& points, MapPoint direction) {
  constexpr double kLargestSine = 0.17;  // Of the angle between the lines: ten degrees.
  constexpr double kLargestGap = 0.1;    // Across them, as a share of the model's length.
  const double length = model.last_x - model.first_x;
  const MapPoint centre = model.line.locate(centre_of(points));
  return std::abs((direction / model.line.direction).imag()) <= kLargestSine &&
         std::abs(centre.imag()) <= kLargestGap * length &&
         std::abs(centre.real() - model.first_x - length / 2) <= length;
}

SurveyLine find_line(const std::vector<MapPoint>& stations, const v1::FileOptions& options,
                     const std::optional<ModelLine>& model, std::vector<std::string>& remarks) {
  if (options.dimensions() == 3) return stated_line({}, options);
  const SurveyLine own = line_through(stations);
  const bool is_stated = !options.line_start().empty();
  const bool follows = model && follows_model(*model, stations, own);
  const SurveyLine line = stated_line(follows && !is_stated ? model->line : own, options);
  if (!is_header_x(line) && options.line_end().empty()) {
    remarks.push_back(
        fmt::format("x is measured from east {:.12g}, north {:.12g}, on a bearing of {:.1f}°{}; "
                    "read.line_start and read.line_end change that",
                    line.start.real(), line.start.imag(),
                    std::fmod(450 - std::arg(line.direction) * 180 / std::numbers::pi, 360),
                    follows && !is_stated ? ", as in the model" : ""));
  }
  if (follows) {
    const double x = line.locate(model->line.at(model->first_x)).real();
    if (std::abs(x - model->first_x) > 1e-3 * (model->last_x - model->first_x)) {
      remarks.push_back(fmt::format(
          "read.line_start puts the model's first trace at x = {:.6g} m, but its grid starts at "
          "{:.6g} m; leave that key out to follow the model",
          x, model->first_x));
    }
  } else if (model && !is_stated && model->line.start.imag() != 0 && stations.front().imag() != 0 &&
             !lies_on(*model, stations, own.direction)) {
    remarks.emplace_back(
        "the stations do not lie on the model's line; check that both have the same map "
        "coordinates, or set read.line_start and read.line_end");
  }
  remark_on_width(stations, line, remarks);
  return line;
}

}  // namespace pdeinv::client
