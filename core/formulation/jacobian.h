#pragma once

#include <memory>
#include <span>
#include <vector>

#include "core/types.h"

namespace pdeinv {

// J, the derivative of a survey's data with respect to the model, at one model. The data are
// treated as real numbers, so a complex datum counts as two. They come in bands, such as
// frequencies, and each band has a column of values for each shot. Call one method at a time.
class Jacobian {
 public:
  struct Layout {
    Index band_size() const { return shots * values; }
    Index size() const { return bands * band_size(); }

    Index bands = 1;
    Index shots = 1;
    Index values = 0;
    // The shape and the type of these data in the array that a user sees.
    std::vector<Index> shape;
    bool is_complex = false;
  };

  // Data of one band that are zero outside some shots, with a column for each of those.
  struct Probe {
    std::vector<Index> shots;
    Eigen::MatrixXd values;
  };

  virtual ~Jacobian() = default;

  virtual const Layout& layout() const = 0;

  // One band of Jδm: values × shots.
  virtual Eigen::MatrixXd scatter(Index band, const Vector& dm) const = 0;

  // Jᵀy, with a column for each probe y. There must be one at least.
  virtual Eigen::MatrixXd images(Index band, std::span<const Probe> probes) const = 0;

  // Jδm and Jᵀy, for all bands one after another.
  Vector forward(const Vector& dm) const;
  Vector adjoint(const Vector& y) const;
};

// A probe that covers all shots of a band.
Jacobian::Probe whole_band(Eigen::MatrixXd values);

// These convert complex data to the real values that a Jacobian works with, and back.
Eigen::MatrixXd to_parts(const Data& data);
Data from_parts(const Eigen::MatrixXd& parts);

// A stage's misfit about one model, as the linear least squares ½‖Jδm − r‖².
struct LinearizedMisfit {
  std::shared_ptr<const Jacobian> jacobian;  // Of the weighted data.
  Vector residual;                           // r: the weighted data, measured less modelled.
  Eigen::ArrayX<bool> is_fitted;             // For each entry of r. The other rows of J are zero.
  // For one entry: the standard deviation of white noise that would leave this residual, and the
  // root mean square of the weighted data.
  double noise = 0;
  double signal = 0;
};

}  // namespace pdeinv
