#include "core/inversion/problem.h"

namespace pdeinv {

ModelSpace make_model_space(const RealSparseMatrix& differences, const Coordinates& coordinates) {
  ModelSpace space{differences, Eigen::VectorXi(differences.rows()), coordinates};
  for (Index i = 0; i < differences.rows(); ++i) {
    space.cell_of_difference[i] = RealSparseMatrix::InnerIterator(differences, i).index();
  }
  return space;
}

}  // namespace pdeinv
