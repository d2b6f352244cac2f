#pragma once

#include <memory>
#include <vector>

#include "core/formulation/formulation.h"
#include "server/translate/arrays.h"

namespace pdeinv::server {

// A job's PDE, domain and survey geometry: the part of a spec that differs from PDE to PDE.
// Making one checks keys and shapes, and allocates nothing that grows with the problem.
class Setting {
 public:
  virtual ~Setting() = default;

  virtual Shape model_shape() const = 0;
  // For one frequency, with a single group of sources.
  virtual Workload workload() const = 0;

  // Refuses a model array for its shape or unit.
  virtual void check_model(const v1::Array& array, const std::string& path) const = 0;
  // In the unit that the physics works in. Refuses values outside the physical range.
  virtual Vector read_model(const v1::Array& array, const std::string& path,
                            ArrayReader& arrays) const = 0;
  // `m` in the unit of `like`.
  virtual Vector express(const Vector& m, const v1::Array& like) const = 0;
  virtual std::string internal_unit() const = 0;

  // Refuses positions outside the domain. One row per point, in the order of the model's axes.
  virtual Eigen::MatrixXd read_sources(ArrayReader& arrays) const = 0;
  virtual Eigen::MatrixXd read_receivers(ArrayReader& arrays) const = 0;

  // One for each frequency.
  virtual std::vector<std::shared_ptr<const Physics>> make_physics(ArrayReader& arrays) const = 0;
  // D, for the regularization.
  virtual RealSparseMatrix differences() const = 0;

  Index model_size() const;
};

// Fills the defaults of grid and physics into `spec`, which must outlive the result.
std::unique_ptr<const Setting> make_setting(v1::JobSpec& spec);

}  // namespace pdeinv::server
