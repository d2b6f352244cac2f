#include "core/setup/spectra_reader.h"

#include <algorithm>
#include <cmath>
#include <set>
#include <unordered_set>
#include <utility>

#include "core/setup/reject.h"

namespace pdeinv::setup {

void check_frequencies(const SurveyKeys& survey) {
  constexpr std::size_t kMaxFrequencies = 1000;
  const std::string path = "survey.frequencies";
  if (!survey.band.empty())
    reject("survey.band", "is for job files with shot records; list survey.frequencies");
  if (survey.frequencies.empty()) reject(path, "missing; list the frequencies in Hz");
  if (survey.frequencies.size() > kMaxFrequencies) {
    reject(path, "has {} entries, and the limit is {}", survey.frequencies.size(), kMaxFrequencies);
  }
  for (const double hertz : survey.frequencies) {
    if (!(hertz > 0) || std::isinf(hertz)) reject(path, "holds {}; each must be positive", hertz);
  }
  if (survey.damping.size() > 1 && survey.damping.size() != survey.frequencies.size()) {
    reject("survey.damping", "has {} entries; give one, or one for each of the {} frequencies",
           survey.damping.size(), survey.frequencies.size());
  }
  // Beyond this, a wave dies within a small part of its wavelength.
  constexpr double kMostDampingInRadians = 2;
  std::set<std::pair<double, double>> seen;
  for (const Frequency frequency : damped_frequencies(survey)) {
    if (!seen.emplace(frequency.hertz, frequency.damping).second)
      reject(path, "lists {} Hz twice", frequency.hertz);
    const double most = kMostDampingInRadians * frequency.omega().real();
    if (frequency.damping >= 0 && frequency.damping <= most) continue;
    reject("survey.damping", "is {} at {}; give a rate from 0 to {:.3g} per second",
           frequency.damping, format_hertz(frequency.hertz), most);
  }
}

std::vector<Frequency> damped_frequencies(const SurveyKeys& survey) {
  std::vector<Frequency> all;
  for (const double hertz : survey.frequencies)
    all.emplace_back(
        hertz, survey.damping.empty() ? 0 : survey.damping[all.size() % survey.damping.size()]);
  return all;
}

SpectraReader::SpectraReader(const SurveyKeys& survey, Shape shape)
    : survey_(survey), shape_(std::move(shape)) {
  if (shape_[0] == 1 && survey.data.shape.size() == 2) {
    check_shape(survey.data, "survey.data", {shape_[1], shape_[2]}, "[source, receiver]");
  } else if (const Index count = std::ssize(survey.components);
             count > 0 && survey.data.shape.size() == 4) {
    check_shape(survey.data, "survey.data", {shape_[0], shape_[1], count, shape_[2] / count},
                "[frequency, source, component, receiver]");
  } else {
    check_shape(
        survey.data, "survey.data", shape_,
        count > 1
            ? "[frequency, source, receiver], with the receivers once for each of survey.components"
            : "[frequency, source, receiver]");
  }
  if (survey.baseline_data.is_given()) {
    check_shape(survey.baseline_data, "survey.baseline_data", shape_,
                "[frequency, source, receiver]");
  }
  if (!survey.weights.is_given()) return;
  // As in NumPy, missing axes are the first ones.
  const Array& weights = survey.weights;
  check_content(weights, "survey.weights");
  check_real(weights, "survey.weights");
  const auto fits = [](std::int64_t given, std::int64_t full) {
    return given == 1 || given == full;
  };
  Shape full = shape_;
  if (const Index count = std::ssize(survey.components); count > 0 && weights.shape.size() == 4)
    full = {shape_[0], shape_[1], count, shape_[2] / count};
  if (weights.shape.size() > full.size() ||
      !std::equal(weights.shape.rbegin(), weights.shape.rend(), full.rbegin(), fits)) {
    reject("survey.weights", "has shape {}; each axis must be 1 or that of the data, {}",
           format_shape(weights.shape), format_shape(full));
  }
  weights_shape_.resize(full.size(), 1);
  std::copy(weights.shape.rbegin(), weights.shape.rend(), weights_shape_.rbegin());
}

Eigen::VectorXcd SpectraReader::shot_data(Index frequency, Index source) const {
  return read_complex_slice(survey_.data, "survey.data",
                            (frequency * shape_[1] + source) * shape_[2], shape_[2]);
}

Vector SpectraReader::shot_weights(Index frequency, Index source) const {
  if (!survey_.weights.is_given()) return Vector::Ones(shape_[2]);
  const Shape& shape = weights_shape_;
  const Index count = shape.size() == 4 ? shape[2] * shape[3] : shape[2];
  const Index first = (frequency % shape[0] * shape[1] + source % shape[1]) * count;
  const Vector weights = read_complex_slice(survey_.weights, "survey.weights", first, count).real();
  for (Index i = 0; i < weights.size(); ++i) {
    if (weights[i] >= 0 && std::isfinite(weights[i])) continue;
    reject("survey.weights", "is {} at {}; each must be finite and not negative", weights[i],
           format_position(survey_.weights.shape, first + i));
  }
  // One weight for each component stands for all of its receivers.
  if (shape.back() == 1) return weights.transpose().replicate(shape_[2] / count, 1).reshaped();
  return weights.replicate(shape_[2] / count, 1);
}

Data SpectraReader::data(int frequency) const {
  Data all(shape_[2], shape_[1]);
  for (Index source = 0; source < all.cols(); ++source)
    all.col(source) = shot_data(frequency, source);
  return all;
}

Eigen::MatrixXd SpectraReader::weights(int frequency) const {
  Eigen::MatrixXd all(shape_[2], shape_[1]);
  for (Index source = 0; source < all.cols(); ++source)
    all.col(source) = shot_weights(frequency, source);
  return all;
}

Data SpectraReader::baseline_data(int frequency) const {
  if (!survey_.baseline_data.is_given()) return {};
  const Index count = shape_[1] * shape_[2];
  Data all =
      read_complex_slice(survey_.baseline_data, "survey.baseline_data", frequency * count, count)
          .reshaped(shape_[2], shape_[1]);
  for (Index source = 0; source < all.cols(); ++source) {
    const double size = all.col(source).array().isNaN().select(0, all.col(source)).norm();
    const Eigen::VectorXcd shot = shot_data(frequency, source);
    if (std::isfinite(size) && (size > 0 || shot.array().isNaN().all())) continue;
    reject("survey.baseline_data",
           "has nothing finite to calibrate source {} by at {} Hz; give a value, or make that "
           "shot's data NaN",
           source + 1, survey_.frequencies[frequency]);
  }
  return all;
}

Index SpectraReader::count_source_groups(int frequency,
                                         const std::function<bool(Index, Index)>& wanted) const {
  std::unordered_set<std::size_t> hashes;
  bool has_data = false;
  for (Index source = 0; source < shape_[1]; ++source) {
    const Eigen::VectorXcd shot = shot_data(frequency, source);
    for (Index i = 0; i < shot.size(); ++i) {
      if (!std::isinf(shot[i].real()) && !std::isinf(shot[i].imag())) continue;
      reject("survey.data", "is infinite at [{}, {}, {}]; use NaN for what was not recorded",
             frequency, source, i);
    }
    Vector weights = shot.array().isNaN().select(0, shot_weights(frequency, source));
    for (Index i = 0; i < weights.size(); ++i) weights[i] = wanted(i, source) ? weights[i] : 0;
    has_data = has_data || weights.maxCoeff() > 0;
    hashes.insert(std::hash<std::string_view>{}(bytes_view(weights)));
  }
  if (!has_data) {
    reject("survey.data",
           "is all NaN at {} Hz, or else without weight or outside the offset limits; leave that "
           "frequency out of the stages",
           survey_.frequencies[frequency]);
  }
  return std::ssize(hashes);
}

}  // namespace pdeinv::setup
