#include "core/setup/waves/layer_search.h"

#include <algorithm>
#include <array>
#include <map>
#include <numbers>
#include <set>
#include <tuple>

#include "common/median.h"
#include "core/optimize/evolution_search.h"

namespace pdeinv::setup {

namespace {

constexpr int kPopulation = 40;
constexpr int kGenerations = 70;

// A layered earth holds only near each source. At each frequency, the traces between so many
// wavelengths count, and those out to this share of all traces in any case.
constexpr double kNearestWavelengths = 0.2;
constexpr double kMatchedWavelengths = 6;
constexpr double kMatchedShare = 0.1;

// Shots are added until their traces are of so many kinds, or the shots at so many depths.
constexpr std::size_t kMostKindsOfTrace = 400;
constexpr std::size_t kMostSourceDepths = 4;
constexpr int kMostMatchedShots = 40;

// Positions are rounded to this share of the shortest wavelength.
constexpr double kRoundedWavelengths = 0.04;

// Phases alone tell the deep layers poorly, and how each frequency weakens with offset tells much
// of them. So the scatter of the amplitudes costs a little too.
constexpr double kScatterCost = 0.08;

// Between layers that fit alike, the one with less contrast wins by this much per ln(ratio)².
constexpr double kContrastCost = 0.0005;

// The loss of soil, and those that are tried on the best layers.
constexpr double kUsualInverseQuality = 1.0 / 15;
constexpr std::array kQualities{10.0, 14.0, 20.0, 28.0, 40.0, 60.0, 100.0, 200.0, HUGE_VAL};

// One shot's traces of one component, and which of a LayeredSurvey's traces each is like.
struct MatchedGather {
  Index shot = 0;
  std::vector<Index> rows;
  std::vector<Index> kinds;
};

// Σ(ln size − its mean)², over the `count` sizes that are not zero.
double log_scatter(const Eigen::ArrayXd& squared_sizes, double count) {
  const Eigen::ArrayXd logs = (squared_sizes > 0).select(squared_sizes.log() / 2, 0);
  return logs.square().sum() - std::pow(logs.sum(), 2) / count;
}

class LayerMatch {
 public:
  LayerMatch(const SurveySample& sample, const LayerSearchInputs& inputs, double least_speed)
      : sample_(sample),
        inputs_(inputs),
        earth_(choose_traces(), std::abs(sample.frequencies.back().omega()) / least_speed) {}

  // Means over all gathers and frequencies, in which each frequency has its weight.
  LayerMisfit operator()(const Layers& layers) const {
    LayerMisfit sums{0, 0, 0};
    double total = 0;
    double point_scatter = inputs_.spreading == Spreading::kLine ? HUGE_VAL : 0;
    double line_scatter = inputs_.spreading == Spreading::kPoint ? HUGE_VAL : 0;
    for (std::size_t i = 0; i < sample_.data.size(); ++i) {
      const double weight = weights_[static_cast<Index>(i)];
      const Eigen::ArrayXcd predicted = earth_(layers, sample_.frequencies[i]);
      const Eigen::ArrayXcd inverse = (predicted != 0.0).select(predicted.inverse(), 0);
      for (const MatchedGather& gather : gathers_) {
        const Eigen::ArrayXd offsets = sample_.offsets(gather.rows, gather.shot);
        const Eigen::ArrayXcd ratios =
            (offsets >= windows_[i][0] && offsets <= windows_[i][1])
                .select(sample_.data[i](gather.rows, gather.shot).array() * inverse(gather.kinds),
                        0);
        const auto count = static_cast<double>((ratios != 0.0).count());
        if (count == 0) continue;
        // A point's waves weaken by a further √offset.
        if (inputs_.spreading != Spreading::kLine)
          point_scatter += weight * log_scatter(ratios.abs2() * offsets, count);
        if (inputs_.spreading != Spreading::kPoint)
          line_scatter += weight * log_scatter(ratios.abs2(), count);
        sums.unexplained += weight * (count - std::norm(ratios.sign().sum()) / count);
        sums.chance += weight * (count - 1);
        total += weight * count;
      }
    }
    return {sums.unexplained / total, sums.chance / total,
            std::min(point_scatter, line_scatter) / total};
  }

 private:
  LayeredTrace rounded_trace(Index shot, Index row) const {
    const double unit = kRoundedWavelengths * inputs_.speeds.shortest_wavelength;
    const auto rounded = [&](double metres) { return unit * std::round(metres / unit); };
    const Vector apart =
        (sample_.receivers.row(row) - sample_.sources.row(shot)).tail(sample_.sources.cols() - 1);
    return {rounded(std::max(0.0, inputs_.source_depths[shot])),
            rounded(std::max(0.0, inputs_.receiver_depths[row])),
            rounded(std::copysign(apart.norm(), apart[0])),
            sample_.components.empty() ? Component::kZ : sample_.components[row]};
  }

  // It fills in gathers_, from shots all over the survey.
  LayeredSurvey choose_traces() {
    const Eigen::ArrayXX<bool> is_live = sample_.data.back().array() != 0.0;
    std::vector<double> offsets;
    for (Index i = 0; i < is_live.size(); ++i) {
      if (is_live(i)) offsets.push_back(sample_.offsets(i));
    }
    const double least_reach = quantile(offsets, kMatchedShare);
    for (const Frequency frequency : sample_.frequencies) {
      const double wavelength = inputs_.speeds.typical / frequency.hertz;
      windows_.push_back({std::min(kNearestWavelengths * wavelength, least_reach / 2),
                          std::max(kMatchedWavelengths * wavelength, least_reach)});
    }
    const double least = windows_.back()[0];
    const double most = windows_.front()[1];
    LayeredSurvey survey{inputs_.source, inputs_.free_surface};
    std::map<std::tuple<double, double, double, Component>, Index> kinds;
    std::set<double> depths;
    for (const Index shot : shots_from_all_over(is_live)) {
      const Eigen::ArrayXd own = sample_.offsets.col(shot);
      const Eigen::ArrayX<bool> is_matched = is_live.col(shot) && own >= least && own <= most;
      if (!is_matched.any()) continue;
      depths.insert(rounded_trace(shot, 0).source_depth);
      if (kinds.size() > kMostKindsOfTrace || depths.size() > kMostSourceDepths) break;
      for (const std::vector<Index>& line : sample_.lines) {
        MatchedGather& gather = gathers_.emplace_back(MatchedGather{shot});
        for (const Index row : line) {
          if (!is_matched[row]) continue;
          const LayeredTrace trace = rounded_trace(shot, row);
          const auto [kind, is_new] = kinds.try_emplace(
              {trace.source_depth, trace.receiver_depth, trace.offset, trace.component},
              std::ssize(kinds));
          if (is_new) survey.traces.push_back(trace);
          gather.rows.push_back(row);
          gather.kinds.push_back(kind->second);
        }
      }
    }
    return survey;
  }

  // In steps of the golden section, so that any first few of them are spread out.
  static std::vector<Index> shots_from_all_over(const Eigen::ArrayXX<bool>& is_live) {
    std::vector<Index> shots;
    for (Index shot = 0; shot < is_live.cols(); ++shot) {
      if (is_live.col(shot).any()) shots.push_back(shot);
    }
    std::vector<Index> order;
    while (!shots.empty() && std::ssize(order) < kMostMatchedShots) {
      const double place =
          std::fmod(0.5 + static_cast<double>(order.size()) * std::numbers::phi, 1);
      const auto next =
          shots.begin() + static_cast<Index>(place * static_cast<double>(shots.size()));
      order.push_back(*next);
      shots.erase(next);
    }
    return order;
  }

  const SurveySample& sample_;
  const LayerSearchInputs& inputs_;
  std::vector<std::array<double, 2>> windows_;  // The offsets that count, at each frequency.
  // Where the source is weak, the strongest wave is often another than the one that matters.
  const Eigen::ArrayXd weights_ = sample_.power_shares().sqrt();
  std::vector<MatchedGather> gathers_;
  LayeredEarth earth_;
};

// The layered earths that are searched, as points of a unit cube.
class LayerFamily {
 public:
  explicit LayerFamily(const LayerSearchInputs& inputs) : inputs_(inputs) {}

  Index dimensions() const { return has_p_waves() ? 12 : 9; }
  // A thin top layer can be far slower than any wave that it guides.
  double least_speed() const { return 0.35 * inputs_.speeds.slowest; }

  Layers at(const Vector& x) const {
    const auto between = [&](Index axis, double low, double high) {
      return low * std::pow(high / low, x[axis]);
    };
    const double deepest = 0.7 * inputs_.depth;
    const double first =
        between(0, std::min(inputs_.speeds.shortest_wavelength, deepest) / 4, deepest / 1.5);
    const double second = between(1, 1.5 * first, deepest);
    // The steps between the layers are spread out, since each is only roughly in its place.
    Layers layers{
        .depths = {0, 0.85 * first, 1.15 * first, 0.85 * second, 1.15 * second, inputs_.depth},
        .speeds = {between(2, least_speed(), 1.25 * inputs_.speeds.fastest)},
        .inverse_quality = between(8, 0.01, 0.12)};
    for (const double ratio : {between(3, 1, 1.8), between(4, 0.8, 4), between(5, 1, 1.8),
                               between(6, 1, 5), between(7, 1, 1.8)})
      layers.speeds.push_back(ratio * layers.speeds.back());
    if (!has_p_waves()) return layers;
    // Water in the pores stiffens the ground against pressure, and not against shear. The top layer
    // is dry, and the lowest is the wettest.
    constexpr double kWaterSpeed = 1500;
    const std::array dry_ratios{between(9, 1.5, 3), between(10, 1.6, 2.6), between(10, 1.6, 2.6)};
    const std::array wetness{0.0, std::clamp(2 * x[11] - 0.5, 0.0, 1.0),
                             std::clamp(4 * x[11] - 0.5, 0.0, 1.0)};
    for (std::size_t i = 0; i < layers.speeds.size(); ++i)
      layers.p_speeds.push_back(
          std::hypot(dry_ratios[i / 2] * layers.speeds[i], kWaterSpeed * wetness[i / 2]));
    return layers;
  }

  static double contrast(const Layers& layers) {
    constexpr double kUsualSpeedRatio = 1.9;
    double sum = 0;
    for (std::size_t i = 1; i < layers.speeds.size(); ++i)
      sum += std::pow(std::log(layers.speeds[i] / layers.speeds[i - 1]), 2);
    for (std::size_t i = 0; i < layers.p_speeds.size(); i += 2)
      sum += std::pow(std::log(layers.p_speeds[i] / layers.speeds[i] / kUsualSpeedRatio), 2);
    return sum;
  }

 private:
  bool has_p_waves() const { return inputs_.source && inputs_.source != ElasticSource::kForceY; }

  const LayerSearchInputs& inputs_;
};

}  // namespace

LayerFit search_layers(const SurveySample& sample, const LayerSearchInputs& inputs) {
  const LayerFamily family(inputs);
  const LayerMatch match(sample, inputs, family.least_speed());
  const auto cost = [&](const Vector& x) {
    const Layers layers = family.at(x);
    const LayerMisfit misfit = match(layers);
    return misfit.unexplained + kScatterCost * misfit.scatter +
           kContrastCost * LayerFamily::contrast(layers);
  };
  Layers layers =
      family.at(search_by_evolution(cost, family.dimensions(), kPopulation, kGenerations));
  layers.inverse_quality = 1 / std::ranges::min(kQualities, {}, [&](double quality) {
                             Layers lossy = layers;
                             lossy.inverse_quality = 1 / quality;
                             return match(lossy).scatter;
                           });
  // The worse the layers fit, the less their amplitudes say of the loss.
  if (layers.inverse_quality > 0)
    layers.inverse_quality =
        std::lerp(layers.inverse_quality, kUsualInverseQuality, match(layers).unexplained);
  return {layers, match(layers)};
}

}  // namespace pdeinv::setup
