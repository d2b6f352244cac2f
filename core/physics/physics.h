#pragma once

#include "core/linalg/factorization.h"
#include "core/model/maps.h"
#include "core/types.h"

namespace pdeinv {

// The sums over sources that give the gradient and the illumination at one model. Each panel of
// sources adds a part in the PDE's own coefficients, and only the total is mapped to the model.
struct Imaging {
  std::function<Vector(const Fields& u, const Fields& v)> of_double;
  // It is empty if the PDE has no kernel for these.
  std::function<Vector(const SingleFields& u, const SingleFields& v)> of_single;
  // From the sum of the parts to correlate() and, after that, illumination().
  LinearMap finish;
};

// A discretized PDE at one frequency, A(m)u = q, with the survey that observes Pu.
// m is the vector of its coefficients; a MappedPhysics makes them from a model's parameters.
// G(m, u) is ∂(A(m)u)/∂m. Methods may run on several threads at once.
class Physics {
 public:
  // What does not depend on the model.
  struct Layout {
    SparseMatrix sampling;    // P: one row per receiver.
    SparseMatrix sources;     // qᵀ: one row per source.
    Coordinates coordinates;  // Of the unknowns, to order them.
    Symmetry symmetry = Symmetry::kSymmetric;
    // R, if the data are one column of sums over sources and receivers: a row for each datum, and
    // a column for each entry of Pu, receivers fastest. Otherwise empty, and the data are Pu.
    RealSparseMatrix readings;
    bool is_iterative = false;  // Solves go through iterative_inverse().
  };

  virtual ~Physics() = default;

  virtual const Layout& layout() const = 0;

  // Whether m is in the physical range. The methods below may assume so.
  virtual bool admits(const Vector& m) const = 0;

  // A(m). Its pattern is the same for every m.
  virtual SparseMatrix matrix(const Vector& m) const = 0;

  using Factorize = std::function<std::shared_ptr<const Factorization>(const SparseMatrix&)>;

  // A(m)⁻¹. `factorize` takes a matrix with A's pattern and the layout's symmetry. `poll` must
  // outlive the result.
  virtual std::shared_ptr<const Factorization> inverse(const Vector& m, const Factorize& factorize,
                                                       const Poll& poll) const {
    if (layout().is_iterative) return iterative_inverse(m, poll);
    return factorize(matrix(m));
  }

  // A(m)⁻¹ without a factorization, if the layout says so. `poll` must outlive it.
  virtual std::unique_ptr<const Factorization> iterative_inverse(const Vector& /*m*/,
                                                                 const Poll& /*poll*/) const {
    return nullptr;
  }

  // A′(m)δm, whose product with u is G(m, u)δm.
  virtual SparseMatrix derivative(const Vector& m, const Vector& dm) const = 0;

  // Re Σₖ G(m, uₖ)ᴴvₖ over the columns of u and v.
  virtual Vector correlate(const Vector& m, const Fields& u, const Fields& v) const = 0;

  // Re Σₖ (A″(m)δm·uₖ)ᴴvₖ: the change of correlate() with m. Zero where A is linear in m.
  virtual Vector correlate_second(const Vector& m, const Vector& /*dm*/, const Fields& /*u*/,
                                  const Fields& /*v*/) const {
    return Vector::Zero(m.size());
  }

  // The diagonal of Σₖ G(m, uₖ)ᴴG(m, uₖ).
  virtual Vector illumination(const Vector& m, const Fields& u) const = 0;

  // The physics must outlive the result.
  virtual Imaging imaging(const Vector& m) const {
    return {.of_double =
                [this, m](const Fields& u, const Fields& v) {
                  Vector both(2 * m.size());
                  both << correlate(m, u, v), illumination(m, u);
                  return both;
                },
            .finish = [](const Vector& sums) { return sums; }};
  }

  // The same PDE on a subdomain, without a survey. Its matrix equals A in the rows and columns of
  // the `wanted` unknowns.
  struct Part {
    std::shared_ptr<const Physics> physics;  // Null if the PDE cannot be cut down.
    std::vector<int> places;                 // The index of each wanted unknown in the subdomain.
  };
  virtual Part part(const std::vector<int>& wanted) const { return {nullptr, wanted}; }

  // Where A as a whole shrinks with the model, a penalty on ‖Au − q‖ would reward that. It is then
  // put on ‖r(m)∘(Au − q)‖, and this is r for the first rows. Otherwise it is empty.
  virtual ModelMap row_weights() const { return {}; }

  Index unknowns() const { return layout().sampling.cols(); }
  Index receiver_count() const { return layout().sampling.rows(); }
  Index source_count() const { return layout().sources.rows(); }
  bool has_readings() const { return layout().readings.rows() > 0; }
};

}  // namespace pdeinv
