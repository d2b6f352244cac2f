#include "core/formulation/readings_jacobian.h"

#include <utility>

namespace pdeinv {

ReadingsJacobian::ReadingsJacobian(std::shared_ptr<const EarthResponse> earth,
                                   std::vector<ReadingSet> sets, const Vector& x,
                                   Precision precision, bool stores_sensitivities, Context& context)
    : earth_(std::move(earth)),
      sets_(std::move(sets)),
      model_size_(x.size()),
      stores_sensitivities_(stores_sensitivities),
      context_(context) {
  const Index readings = sets_.front().values.size();
  layout_ = {
      .bands = std::ssize(sets_), .values = readings, .shape = {std::ssize(sets_), readings}};
  for (const ReadingSet& set : sets_) fits_.emplace_back(*earth_, set, x, context, precision);
  context.pde_solves += layout_.bands;
}

Eigen::MatrixXd ReadingsJacobian::scatter(Index band, const Vector& dx) const {
  ++context_.pde_solves;
  return fits_[band].derivative(dx);
}

Eigen::MatrixXd ReadingsJacobian::images(Index band, std::span<const Probe> probes) const {
  const bool is_stored = stores_sensitivities_ && probes.size() > 1;
  Eigen::MatrixXd images(model_size_, std::ssize(probes));
  for (Index i = 0; i < images.cols(); ++i) {
    context_.poll();
    images.col(i) = is_stored ? fits_[band].stored_adjoint(probes[i].values)
                              : fits_[band].adjoint(probes[i].values);
  }
  if (!is_stored) context_.pde_solves += images.cols();
  return images;
}

}  // namespace pdeinv
