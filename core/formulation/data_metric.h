#pragma once

#include <memory>
#include <vector>

#include "core/linalg/krylov.h"

namespace pdeinv {

// C as a matrix, or as a map for conjugate gradients. With neither, it is zero.
struct Coupling {
  Data matrix;
  std::function<Data(const Data&)> map;
  CgOptions options;
};

// M = w(I + wCw)⁻¹w, with each source's own weights w.
class DataMetric {
 public:
  DataMetric(const Coupling& coupling, Eigen::MatrixXd weights);

  Data operator()(const Data& r) const;
  const Eigen::MatrixXd& weights() const { return weights_; }

 private:
  struct Systems;

  Eigen::MatrixXd weights_;
  Coupling implicit_;
  std::shared_ptr<const Systems> systems_;  // Null unless C is a matrix.
};

}  // namespace pdeinv
