#pragma once

#include <vector>

#include "core/types.h"

// Operations on panels of fields, on the run-time kernels.
namespace pdeinv {

// These ask for huge pages, and are uninitialized. Factors and fields are read in tree order or
// across planes, so with 4 KiB pages the faults and TLB misses cost as much as the arithmetic.
Fields allocate_fields(Index rows, Index columns);
Vector allocate_vector(Index size);
template <typename Real>
FieldsOf<Real> allocate_fields_of(Index rows, Index columns);

// The largest absolute value of any real or imaginary part.
double largest_part(const Complex* numbers, Index count);

// A power of two within a factor of two of `size`, or one if that is zero. Scaling by it is exact.
double power_of_two_near(double size);

// A panel that is zero outside a few rows, as point sources are.
struct SparseFields {
  Index size = 0;
  std::vector<int> rows;  // Distinct.
  Fields values;          // Of those rows.

  void add_to(Fields& x) const;
  Fields dense() const;
};

// Sᵀc for the rows `chosen` of S, or Sᴴc. Column k of c has a weight for each chosen row.
SparseFields spread(const SparseMatrix& s, const std::vector<Index>& chosen, const Data& c,
                    bool conjugate);

// Sx
Fields times(const SparseMatrix& s, const Fields& x);

// y −= Sx, with no panel in between.
void subtract_product(const SparseMatrix& s, const Fields& x, Fields& y);

// Wy and Wᴴx, for a tall dense W.
Fields dense_times(const Fields& w, const Fields& y);
Fields dense_adjoint_times(const Fields& w, const Fields& x);

// Σₖ conj(uᵢₖ)·vⱼₖ for each entry (i, j) of `pattern`, in its order.
Eigen::VectorXcd pattern_dots(const SparseMatrix& pattern, const Fields& u, const Fields& v);

// The same for the entries (i, i).
Eigen::VectorXcd row_dots(const Fields& u, const Fields& v);

}  // namespace pdeinv
