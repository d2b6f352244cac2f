#include "core/physics/layered/layered_earth.h"

#include <Eigen/LU>

#include <algorithm>
#include <numbers>
#include <set>

#include "core/model/depth_profile.h"

namespace pdeinv {
namespace {

// The path lies this far under the real axis, in units of one over the longest distance. With these
// steps along it, the sources that sampling repeats are a thousand times weaker than the real one.
constexpr double kPathDepth = 2;
constexpr double kPathStep = 1.4;
constexpr Index kMostWavenumbers = 2000;

// The integrand is whole up to this multiple of the slowest wave's wavenumber, which is beyond any
// surface wave. It then fades out over at least so many units of the path.
constexpr double kWholeWavenumbers = 1.25;
constexpr double kFadingWavenumbers = 1;
constexpr double kLeastFadingUnits = 60;

// Elements in a wavelength beside a station. Further away they grow by this share of the distance,
// down to the second count.
constexpr double kFineElements = 18;
constexpr double kElementGrowth = 0.1;
constexpr double kCoarseElements = 7;

struct ThinLayer {
  Complex thickness;
  Complex shear;     // The squared speed of scalar or shear waves,
  Complex pressure;  // and of P waves.
};

ThinLayer thin_layer(const Layers& layers, double top, double bottom) {
  const Complex loss(1, -layers.inverse_quality / 2);
  const auto squared = [&](const std::vector<double>& speeds) {
    return speeds.empty() ? 0.0
                          : std::pow(loss * at_depth(layers.depths, speeds, (top + bottom) / 2), 2);
  };
  return {bottom - top, squared(layers.speeds), squared(layers.p_speeds)};
}

// Their depths include those of the stations and of the layers.
std::vector<double> place_nodes(const Layers& layers, const std::vector<double>& stations,
                                double hertz) {
  std::set<double> breaks(stations.begin(), stations.end());
  breaks.insert(layers.depths.begin(), layers.depths.end());
  std::vector<double> nodes{*breaks.begin()};
  for (const double next : breaks) {
    while (nodes.back() < next) {
      const double z = nodes.back();
      const double wavelength = at_depth(layers.depths, layers.speeds, z) / hertz;
      const double distance =
          std::abs(z - std::ranges::min(stations, {}, [&](double s) { return std::abs(z - s); }));
      const double size = std::clamp(kElementGrowth * distance, wavelength / kFineElements,
                                     wavelength / kCoarseElements);
      const double count = std::ceil((next - z) / size);
      nodes.push_back(count > 1 ? z + (next - z) / count : next);
    }
  }
  return nodes;
}

Index index_of(const std::vector<double>& sorted, double value) {
  return std::ranges::lower_bound(sorted, value) - sorted.begin();
}

// An element's matrix is [upper, coupling; couplingᵀ, lower].
template <int kUnknowns>
struct ThinLayerMatrix {
  using Block = Eigen::Matrix<Complex, kUnknowns, kUnknowns>;
  Block upper;
  Block coupling;
  Block lower;
};

// From the energy c²(u′² + k²u²) − ω²u². A scalar field has that divided by c².
ThinLayerMatrix<1> scalar_matrix(const ThinLayer& layer, Complex k, Complex omega, bool is_sh) {
  using Block = ThinLayerMatrix<1>::Block;
  const Complex modulus = is_sh ? layer.shear : 1.0;
  const Complex stiffness = modulus / layer.thickness;
  const Complex mass = modulus * (k * k - omega * omega / layer.shear) * layer.thickness / 4.0;
  return {Block(mass + stiffness), Block(mass - stiffness), Block(mass + stiffness)};
}

// The displacement is (iU, W)·exp(ikx), and the energy
// λ(W′ − kU)² + 2μ(k²U² + W′²) + μ(U′ + kW)² − ω²(U² + W²).
ThinLayerMatrix<2> elastic_matrix(const ThinLayer& layer, Complex k, Complex omega) {
  const auto& [h, mu, modulus] = layer;
  const Complex inverse = 1.0 / h;
  const Complex u_mass = (modulus * k * k - omega * omega) * h / 4.0;
  const Complex w_mass = (mu * k * k - omega * omega) * h / 4.0;
  const Complex own = k * (modulus - 3.0 * mu) / 2.0;  // k(λ − μ)/2
  const Complex across = k * (modulus - mu) / 2.0;     // k(λ + μ)/2
  ThinLayerMatrix<2> matrix;
  matrix.upper << u_mass + mu * inverse, own, own, w_mass + modulus * inverse;
  matrix.lower << matrix.upper(0, 0), -own, -own, matrix.upper(1, 1);
  matrix.coupling << u_mass - mu * inverse, -across, across, w_mass - modulus * inverse;
  return matrix;
}

// The matrix of all nodes at one wavenumber, which is block tridiagonal, and its factors.
template <int kUnknowns>
class LayerStack {
 public:
  using Matrix = ThinLayerMatrix<kUnknowns>;
  using Block = typename Matrix::Block;
  using Field = Eigen::Matrix<Complex, kUnknowns, Eigen::Dynamic>;

  LayerStack(std::vector<ThinLayer> elements, const ThinLayer& above, const ThinLayer& below,
             const LayeredSurvey& survey, Complex omega)
      : elements_(std::move(elements)),
        above_(above),
        below_(below),
        survey_(survey),
        omega_(omega),
        inverses_(elements_.size() + 1),
        couplings_(elements_.size()) {}

  void factorize(Complex k) {
    constexpr double kRigid = 1e30;
    Block pivot = Block::Zero();
    if (!survey_.free_surface) pivot = half_space(above_, k, -1);
    if (survey_.free_surface && !survey_.source) pivot = kRigid * Block::Identity();
    for (std::size_t i = 0; i < elements_.size(); ++i) {
      const Matrix own = matrix(elements_[i], k);
      inverses_[i] = (pivot + own.upper).inverse();
      couplings_[i] = own.coupling;
      pivot = own.lower - own.coupling.transpose() * inverses_[i] * own.coupling;
    }
    inverses_.back() = (pivot + half_space(below_, k, 1)).inverse();
  }

  // In place, with a column for each node.
  void solve(Field& field) const {
    const auto last = static_cast<Index>(elements_.size());
    for (Index i = 0; i <= last; ++i) {
      if (i > 0) field.col(i) -= couplings_[i - 1].transpose() * field.col(i - 1);
      field.col(i) = inverses_[i] * field.col(i);
    }
    for (Index i = last; i-- > 0;)
      field.col(i) -= inverses_[i] * (couplings_[i] * field.col(i + 1));
  }

  void load(Field& field, Index node, Complex k) const {
    field.setZero(kUnknowns, std::ssize(inverses_));
    if (kUnknowns == 1 || survey_.source != ElasticSource::kExplosion) {
      field(survey_.source == ElasticSource::kForceZ ? kUnknowns - 1 : 0, node) = 1;
      return;
    }
    // An explosion pairs with the divergence, W′ − kU.
    const Index first = std::max<Index>(node - 1, 0);
    const Index last = std::min(node + 1, field.cols() - 1);
    Complex span = 0;
    for (Index i = first; i < last; ++i) span += elements_[i].thickness;
    field(0, node) = -k;
    field(kUnknowns - 1, first) -= 1.0 / span;
    field(kUnknowns - 1, last) += 1.0 / span;
  }

 private:
  Matrix matrix(const ThinLayer& layer, Complex k) const {
    if constexpr (kUnknowns == 1) {
      return scalar_matrix(layer, k, omega_, survey_.source.has_value());
    } else {
      return elastic_matrix(layer, k, omega_);
    }
  }

  // A wave that falls as exp(−νz) does not get through an element of the thickness 2/ν. So one such
  // element for each kind of wave has exactly the stiffness of a half-space.
  Block half_space(ThinLayer layer, Complex k, double downwards) const {
    const auto stopping = [&](Complex squared_speed) {
      layer.thickness = 2.0 / std::sqrt(k * k - omega_ * omega_ / squared_speed);
      return matrix(layer, downwards * k);
    };
    const Matrix first = stopping(layer.shear);
    if constexpr (kUnknowns == 1) return first.upper;
    return first.upper - first.coupling * (first.lower + stopping(layer.pressure).upper).inverse() *
                             first.coupling.transpose();
  }

  std::vector<ThinLayer> elements_;
  ThinLayer above_;
  ThinLayer below_;
  const LayeredSurvey& survey_;
  Complex omega_;
  std::vector<Block> inverses_;
  std::vector<Block> couplings_;
};

bool is_p_sv(const LayeredSurvey& survey) {
  return survey.source && survey.source != ElasticSource::kForceY;
}

}  // namespace

LayeredEarth::LayeredEarth(LayeredSurvey survey, double most_wavenumber)
    : survey_(std::move(survey)) {
  std::set<double> sources;
  std::set<double> stations;
  reach_ = 1 / most_wavenumber;
  for (const LayeredTrace& trace : survey_.traces) {
    sources.insert(trace.source_depth);
    stations.insert({trace.source_depth, trace.receiver_depth});
    reach_ = std::max(reach_, std::hypot(trace.offset, trace.receiver_depth - trace.source_depth));
  }
  source_depths_.assign(sources.begin(), sources.end());
  station_depths_.assign(stations.begin(), stations.end());
  const double depth = kPathDepth / reach_;
  const double step = kPathStep / reach_;
  wavenumbers_.resize(
      static_cast<Index>(std::min<double>(cutoff(most_wavenumber) / step + 1, kMostWavenumbers)));
  kernel_.resize(wavenumbers_.size(), std::ssize(survey_.traces));
  for (Index i = 0; i < wavenumbers_.size(); ++i) {
    // The path passes through the origin at 45°.
    const double t = (static_cast<double>(i) + 0.5) * step;
    const double bend = std::tanh(t / depth);
    const Complex k = wavenumbers_[i] = {t, -depth * bend};
    const Complex dk = step * Complex(1, bend * bend - 1);
    for (Index j = 0; j < kernel_.cols(); ++j) {
      const LayeredTrace& trace = survey_.traces[j];
      const bool is_odd = is_p_sv(survey_) && (trace.component == Component::kX) !=
                                                  (survey_.source == ElasticSource::kForceX);
      kernel_(i, j) = dk * (is_odd ? std::sin(k * trace.offset) : std::cos(k * trace.offset));
    }
  }
}

double LayeredEarth::cutoff(double wavenumber) const {
  return kWholeWavenumbers * wavenumber +
         std::max(kFadingWavenumbers * wavenumber, kLeastFadingUnits / reach_);
}

Eigen::VectorXcd LayeredEarth::operator()(const Layers& layers, Frequency frequency) const {
  if (survey_.traces.empty()) return {};
  return is_p_sv(survey_) ? solve<2>(layers, frequency) : solve<1>(layers, frequency);
}

template <int kUnknowns>
Eigen::VectorXcd LayeredEarth::solve(const Layers& layers, Frequency frequency) const {
  const std::vector<double> nodes = place_nodes(layers, station_depths_, frequency.magnitude());
  std::vector<ThinLayer> elements;
  for (std::size_t i = 1; i < nodes.size(); ++i)
    elements.push_back(thin_layer(layers, nodes[i - 1], nodes[i]));
  LayerStack<kUnknowns> stack(std::move(elements), thin_layer(layers, nodes.front(), nodes.front()),
                              thin_layer(layers, nodes.back(), nodes.back()), survey_,
                              frequency.omega());

  const double slowest = std::abs(frequency.omega()) / std::ranges::min(layers.speeds);
  const double whole = kWholeWavenumbers * slowest;
  const double end = cutoff(slowest);
  const Index count = (wavenumbers_.real().array() < end).count();
  // For each source's depth: wavenumbers × the unknowns of all nodes.
  std::vector<Data> spectra(source_depths_.size(), Data(count, kUnknowns * std::ssize(nodes)));
  typename LayerStack<kUnknowns>::Field field;
  for (Index i = 0; i < count; ++i) {
    const Complex k = wavenumbers_[i];
    const double fading = std::pow(
        std::cos(std::numbers::pi / 2 * std::max(0.0, k.real() - whole) / (end - whole)), 2);
    stack.factorize(k);
    for (std::size_t source = 0; source < spectra.size(); ++source) {
      stack.load(field, index_of(nodes, source_depths_[source]), k);
      stack.solve(field);
      spectra[source].row(i) = fading * field.reshaped().transpose();
    }
  }
  return Eigen::VectorXcd::NullaryExpr(kernel_.cols(), [&](Index j) {
    const LayeredTrace& trace = survey_.traces[j];
    const Index unknown = kUnknowns * index_of(nodes, trace.receiver_depth) +
                          (trace.component == Component::kX ? 0 : kUnknowns - 1);
    return spectra[index_of(source_depths_, trace.source_depth)]
        .col(unknown)
        .cwiseProduct(kernel_.col(j).head(count))
        .sum();
  });
}

}  // namespace pdeinv
