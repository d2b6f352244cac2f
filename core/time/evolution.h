#pragma once

#include <functional>
#include <memory>

#include "core/types.h"

namespace pdeinv {

// What one shot records: a row for each sample, and a column for each receiver.
using Traces = Eigen::MatrixXd;

// A linear equation stepped in time, A(m)u = q, with the survey that observes Pu. J is the
// derivative of PA⁻¹q with respect to m, and W is A⁻ᵀPᵀ.
class Evolution {
 public:
  struct Shot {
    Index source = 0;
    Vector wavelet;  // Sampled like the traces, but from time zero.
  };

  // What a shot adds to an evaluation.
  struct Image {
    Vector gradient;
    Vector illumination;
    double squared_residual = 0;  // ‖Au − q‖²
  };

  using Respond = std::function<Traces(const Traces&)>;

  // The equation at one model. Its methods may run on several threads at once.
  class Solver {
   public:
    virtual ~Solver() = default;

    virtual Traces record(const Shot& shot) const = 0;  // PA⁻¹q

    // Jᵀ·respond(t), where t is PA⁻¹q or, given δm, Jδm.
    virtual Image pull_back(const Shot& shot, const Vector* dm, const Respond& respond) const = 0;

    // The penalty formulation needs these two.
    virtual Traces gram(const Traces& /*y*/) const {
      throw std::logic_error("this equation has no penalty form");
    }  // WᵀWy
    // Gᵀv, where v = Wy and u = A⁻¹(q + v/λ).
    virtual Image relax(const Shot& /*shot*/, const Traces& y, double /*lambda*/) const {
      return {gram(y)};
    }
  };

  virtual ~Evolution() = default;

  virtual bool admits(const Vector& m) const = 0;

  // Refers to this object and to `poll`.
  virtual std::unique_ptr<const Solver> at(const Vector& m, const Poll& poll) const = 0;
};

// When traces are sampled.
struct Sampling {
  Index samples = 0;
  double interval = 0;  // Seconds.
  double delay = 0;     // Seconds from time zero to the first sample.

  double time(Index sample) const { return delay + interval * static_cast<double>(sample); }
};

}  // namespace pdeinv
