#include "core/formulation/jacobian.h"

#include <numeric>
#include <utility>

namespace pdeinv {

Vector Jacobian::forward(const Vector& dm) const {
  const Index size = layout().band_size();
  Vector data(layout().size());
  for (Index band = 0; band < layout().bands; ++band)
    data.segment(band * size, size) = scatter(band, dm).reshaped();
  return data;
}

Vector Jacobian::adjoint(const Vector& y) const {
  const Index size = layout().band_size();
  const auto image_of = [&](Index band) -> Vector {
    const Probe all =
        whole_band(y.segment(band * size, size).reshaped(layout().values, layout().shots));
    return images(band, {&all, 1});
  };
  Vector sum = image_of(0);
  for (Index band = 1; band < layout().bands; ++band) sum += image_of(band);
  return sum;
}

Jacobian::Probe whole_band(Eigen::MatrixXd values) {
  std::vector<Index> shots(values.cols());
  std::iota(shots.begin(), shots.end(), 0);
  return {std::move(shots), std::move(values)};
}

Eigen::MatrixXd to_parts(const Data& data) {
  return Eigen::Map<const Eigen::MatrixXd>(reinterpret_cast<const double*>(data.data()),
                                           2 * data.rows(), data.cols());
}

Data from_parts(const Eigen::MatrixXd& parts) {
  return Eigen::Map<const Data>(reinterpret_cast<const Complex*>(parts.data()), parts.rows() / 2,
                                parts.cols());
}

}  // namespace pdeinv
