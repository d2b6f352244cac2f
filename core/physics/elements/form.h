#pragma once

#include <vector>

#include "core/linalg/single_fields.h"
#include "core/physics/elements/mesh.h"

namespace pdeinv {

// One summand of a strain: ±a component of the field, or a derivative of that.
struct StrainPart {
  int component = 0;
  Derivative derivative = Derivative::kNone;
  double sign = 1;
};

using Strain = std::vector<StrainPart>;

// factor·∫c Σ e(u)e(w) over its strains e, where c is a coefficient of the medium.
struct FormTerm {
  std::vector<Strain> strains;
  Complex factor = 1;
  bool at_gauss_points = false;  // Otherwise at those of kBlendedRule.
};

// The matrix of a sum of terms on a mesh, which is linear in their coefficients.
//
// The coefficients are blocks of values at the points of mesh.averaging(): the real part of each
// term's, and then the imaginary parts of the first `lossy_terms`. The unknowns are the components
// at each node in turn, divided by that node's scale. They are the first of a longer vector.
class ElementForm {
 public:
  ElementForm(StratumMesh mesh, int components, std::vector<FormTerm> terms, int lossy_terms,
              Vector node_scales);

  const StratumMesh& mesh() const { return mesh_; }
  Index unknowns() const { return components_ * mesh_.node_count(); }
  // The row and column of each unknown's node.
  Coordinates coordinates() const;
  RealSparseMatrix averaging() const { return mesh_.averaging(points_ > 9); }

  // The same for the unknowns, each of which takes the mean of the points beside its node.
  RealSparseMatrix node_averaging() const;

  // The weights of the unknowns for a strain at a point, or for a component at a node.
  NodeWeights sampling(double z, double x, const Strain& strain) const;
  std::pair<Index, double> unknown_at(Index node, int component) const {
    return {components_ * node + component, scales_[node]};
  }

  // It has `size` rows and columns, and is zero beyond its own unknowns.
  SparseMatrix matrix(const Vector& c, Index size) const;

  // These are as in Physics. The illumination keeps only what varies on the scale of a wavelength,
  // and not of an element. It is the energy of each term over the square of its coefficient.
  Vector correlate(const Fields& u, const Fields& v) const;
  Vector illumination(const Vector& c, const Fields& u) const;
  // Those two, one after the other, from a single pass over the elements.
  Vector image(const Vector& c, const Fields& u, const Fields& v) const;
  Vector image(const Vector& c, const SingleFields& u, const SingleFields& v) const;

 private:
  template <typename Scalar>
  class Element;

  // visit(element), on an Element<double> or an Element<Complex>. Neighbours never run at once.
  template <typename Visit>
  void for_each_element(const Visit& visit) const;

  // For fields that are these panels times their units. With no v, the first half is zero; with no
  // c, the second.
  template <typename Real>
  Vector image(const Vector* c, const FieldsOf<Real>& u, double u_unit, const FieldsOf<Real>* v,
               double v_unit) const;

  SparseMatrix pattern(Index size) const;
  Index block_size() const { return points_ * mesh_.element_count(); }
  Index coefficient_count() const { return (std::ssize(terms_) + lossy_terms_) * block_size(); }

  StratumMesh mesh_;
  int components_;
  std::vector<FormTerm> terms_;
  int lossy_terms_;
  Vector scales_;
  int points_ = 9;  // In an element.
};

}  // namespace pdeinv
