#pragma once

#include <array>
#include <complex>
#include <optional>
#include <string>
#include <vector>

#include "pdeinv/v1/job.pb.h"

namespace pdeinv::client {

using MapPoint = std::complex<double>;  // East + i·north, in metres.

inline MapPoint map_point(const std::array<double, 2>& point) { return {point[0], point[1]}; }

// The straight line on the map along which x is measured.
struct SurveyLine {
  // Along the line in the real part, and across it in the imaginary.
  MapPoint locate(MapPoint point) const { return (point - start) * std::conj(direction); }
  MapPoint at(double x) const { return start + x * direction; }

  MapPoint start = 0;
  MapPoint direction = 1;
};

// Where a model lies on the map: on a line, between two values of x.
struct ModelLine {
  SurveyLine line;
  double first_x = 0;
  double last_x = 0;
};

// Whether points that run along `direction` lie on a model's line, within its reach.
bool lies_on(const ModelLine& model, const std::vector<MapPoint>& points, MapPoint direction);

// The line that the options state, or else the model's if the stations lie on it, or else their
// own.
SurveyLine find_line(const std::vector<MapPoint>& stations, const v1::FileOptions& options,
                     const std::optional<ModelLine>& model, std::vector<std::string>& remarks);

}  // namespace pdeinv::client
