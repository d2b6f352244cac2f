#pragma once

#include <optional>
#include <vector>

#include "core/physics/elastic/survey.h"
#include "core/physics/frequency.h"

namespace pdeinv {

// Speeds in m/s, straight between these depths and constant below. The density is uniform.
struct Layers {
  std::vector<double> depths;    // They rise from 0.
  std::vector<double> speeds;    // Of scalar or shear waves.
  std::vector<double> p_speeds;  // For P-SV waves.
  double inverse_quality = 0;
};

// One source and one receiver over layers, in metres.
struct LayeredTrace {
  double source_depth = 0;
  double receiver_depth = 0;
  double offset = 0;                    // Along x, with its sign.
  Component component = Component::kZ;  // Of P-SV waves: z or x.
};

struct LayeredSurvey {
  // Without an elastic source, the waves are scalar and a free surface is where they vanish.
  std::optional<ElasticSource> source;
  bool free_surface = false;
  std::vector<LayeredTrace> traces;
};

// Waves from a line source in a medium that varies only with depth, in about a millisecond. For
// each horizontal wavenumber the layers are linear finite elements, integrated at their midpoints,
// and the field is the integral over wavenumbers along a path just under the real axis.
class LayeredEarth {
 public:
  // `most_wavenumber` is ω over the least speed that it will be asked about.
  LayeredEarth(LayeredSurvey survey, double most_wavenumber);

  // A value for each trace. The values are right up to a common factor for each frequency and
  // component.
  Eigen::VectorXcd operator()(const Layers& layers, Frequency frequency) const;

 private:
  template <int kUnknowns>
  Eigen::VectorXcd solve(const Layers& layers, Frequency frequency) const;
  double cutoff(double wavenumber) const;

  LayeredSurvey survey_;
  std::vector<double> source_depths_;  // The distinct ones.
  std::vector<double> station_depths_;
  double reach_ = 0;  // The longest distance of a trace, and at least a radian of the wave.
  Eigen::VectorXcd wavenumbers_;
  Data kernel_;  // Wavenumbers × traces: cos(kx) or sin(kx), times dk.
};

}  // namespace pdeinv
