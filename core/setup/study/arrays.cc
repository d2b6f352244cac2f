#include "core/setup/study/arrays.h"

#include "core/study/posterior.h"

namespace pdeinv::setup {
namespace {

// To first order.
Vector in_own_units(const Vector& slopes, const Vector& change) {
  return (change.array() != 0).select(change.cwiseQuotient(slopes), 0);
}

// A sample is Gaussian in its parameter's unit, or in the logarithm if that is what is inverted.
Vector samples_about(const ModelReader& model, const Vector& x, const RowMatrix& changes) {
  const ParameterSpace& space = *model.space();
  const Vector slopes = model.slopes(x);
  Eigen::MatrixXd samples(x.size(), changes.rows());
  for (int block = 0; const int i : model.inverted()) {
    const ModelUnit unit = model.parameters()[i].initial.unit();
    const Vector centre = unit.from_model(model.values(x, i));
    for (Index k = 0; k < samples.cols(); ++k) {
      const Vector change = changes.row(k);
      auto sample = samples.col(k);
      space.block(sample, block) = unit.exponent == ModelUnit::kLogarithm
                                       ? unit.from_model(model.values(x + change, i))
                                       : Vector(centre + in_own_units(space.block(slopes, block),
                                                                      space.block(change, block)));
    }
    ++block;
  }
  return samples.reshaped();
}

}  // namespace

StudyArrays image_arrays(const Vector& slopes, const Vector& change) {
  return {{"image", in_own_units(slopes, change)}};
}

StudyArrays posterior_arrays(const ModelReader& model, const Vector& x,
                             const Posterior& posterior) {
  const Vector sizes = model.slopes(x).cwiseAbs();
  StudyArrays arrays{{"std", in_own_units(sizes, posterior.variance().cwiseSqrt())},
                     {"prior_std", in_own_units(sizes, posterior.prior_variance().cwiseSqrt())},
                     {"resolution", posterior.resolution()}};
  if (posterior.samples().rows() > 0)
    arrays["samples"] = samples_about(model, x, posterior.samples());
  return arrays;
}

Outputs study_outputs(const ModelReader& model, const StudyArrays& arrays) {
  const Index cells = model.grid().size();
  Outputs outputs;
  for (const auto& [name, values] : arrays) {
    const bool are_samples = name == "samples";
    const Index size = cells * model.inverted_count();
    const auto all = values.reshaped(size, values.size() / size);
    Shape shape = model.grid().shape;
    if (are_samples) shape.insert(shape.begin(), all.cols());
    for (int i = 0, block = 0; i < std::ssize(model.parameters()); ++i) {
      const GivenParameter& given = model.parameters()[i];
      if (given.is_pde_key) continue;
      Eigen::MatrixXd own = Eigen::MatrixXd::Zero(cells, all.cols());
      if (!given.is_held) {
        own = all.middleRows(cells * block++, cells);
      } else if (are_samples) {
        own.colwise() = model.express(i, model.initial(i));
      }
      outputs.push_back(real_output(i == 0 ? name : name + "_" + given.kind.name, shape,
                                    name == "resolution" ? "" : model.unit(i), own.reshaped()));
    }
  }
  return outputs;
}

}  // namespace pdeinv::setup
