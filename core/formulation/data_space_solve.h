#pragma once

#include <memory>

#include "core/formulation/formulation.h"

namespace pdeinv {

// WᴴW at one model, where W = A⁻ᴴPᵀ. It is all that the data-space solve needs of A⁻¹, whether
// that is a factorization, an iteration or a run through time.
class ReceiverGram {
 public:
  virtual ~ReceiverGram() = default;

  // WᴴWy for each column of y.
  virtual Data apply(const Data& y) const = 0;

  // WᴴW itself, times a factor. It has so many rows, and may cost less than apply() on them all.
  virtual Data matrix(Index rows, double factor) const {
    return apply(factor * Data::Identity(rows, rows));
  }
};

// y = (I + WᴴW/λ)⁻¹(d − p) and φ = ½ Re (d − p)ᴴy, with the weights, misfit and source estimation
// that DataFit describes. p is what the sources predict. An infinite λ needs no solve at all.
DataFit solve_in_data_space(const std::shared_ptr<const ReceiverGram>& gram, Data p, const Data& d,
                            const Eigen::MatrixXd& weights, const FormulationOptions& options);

}  // namespace pdeinv
