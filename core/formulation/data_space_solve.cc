#include "core/formulation/data_space_solve.h"

#include <cmath>
#include <utility>

namespace pdeinv {

DataFit solve_in_data_space(const std::shared_ptr<const ReceiverGram>& gram, Data p, const Data& d,
                            const Eigen::MatrixXd& weights, const FormulationOptions& options) {
  const double lambda = options.lambda;
  Coupling coupling;
  if (std::isfinite(lambda) && options.data_cg) {
    coupling.map = [gram, lambda](const Data& y) -> Data { return gram->apply(y) * (1 / lambda); };
    coupling.options = *options.data_cg;
  } else if (std::isfinite(lambda)) {
    coupling.matrix = gram->matrix(d.rows(), 1 / lambda);
  }
  return {coupling, weights, std::move(p), d, options.fit};
}

}  // namespace pdeinv
