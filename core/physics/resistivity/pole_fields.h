#pragma once

#include <memory>
#include <vector>

#include "core/linalg/parallel.h"
#include "core/physics/resistivity/resistivity.h"

namespace pdeinv {

// The field of every electrode in one earth, and so all readings with their derivatives. Those are
// in ln σ of the mesh's cells. By reciprocity, a reading changes by
//
//     δR = −(u_A − u_B)ᵀ·δA·(u_M − u_N)
//
// A real earth is solved in real numbers: two electrodes share a column of the solver's complex
// fields. Its `change` and `y` must be real too. It refers to `pde`.
class PoleFields {
 public:
  using Numbers = Eigen::VectorXcd;

  // ln σ has an imaginary part, in radians, unless `phase` is empty.
  PoleFields(const Resistivity& pde, const Vector& log_conductivity, const Vector& phase,
             const Physics::Factorize& factorize, const Poll& poll);

  // Ohms.
  const Numbers& resistances() const { return resistances_; }

  // J·change, and Jᵀy without conjugation. Each takes a solve for every electrode.
  Numbers derivative(const Numbers& change, const Poll& poll) const;
  Numbers adjoint(const Numbers& y, const Poll& poll) const;

  // As for Resistivity, in ln σ.
  Vector illumination() const;

  // For a real earth: its conductivity, and the fields of all electrodes at one unknown.
  Vector conductivity() const { return sigma_.real(); }
  void copy_row(Index unknown, double* values) const;

 private:
  SparseMatrix matrix_of(const Numbers& sigma) const;
  // Between a column for each electrode and the solver's columns.
  Data packed(const Data& columns) const;
  Numbers to_readings(const std::vector<Fields>& sampled) const;
  // Σₖ conj(u)·A_cell·v for each cell, over the panels of u and of `v_of`.
  Numbers correlate(const std::function<Fields(Index)>& v_of) const;

  const Resistivity& pde_;
  const Poles& poles_;
  Numbers sigma_;
  bool is_real_;
  std::shared_ptr<const Factorization> factors_;
  std::vector<Panel> panels_;
  std::vector<Fields> fields_;
  Numbers resistances_;
};

}  // namespace pdeinv
