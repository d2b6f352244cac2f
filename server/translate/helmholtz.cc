#include "server/translate/helmholtz.h"

#include "core/physics/five_point_helmholtz.h"
#include "server/error.h"
#include "server/translate/geometry.h"
#include "server/translate/units.h"

namespace pdeinv::server {
namespace {

class HelmholtzSetting final : public Setting {
 public:
  explicit HelmholtzSetting(v1::JobSpec& spec)
      : survey_(*spec.mutable_survey()),
        grid_(read_grid(*spec.mutable_grid(), axes_)),
        sources_(count_positions(survey_.sources(), "survey.sources", axes_)),
        receivers_(count_positions(survey_.receivers(), "survey.receivers", axes_)) {
    v1::Helmholtz& options = *spec.mutable_physics()->mutable_helmholtz();
    options.set_stencil(v1::Helmholtz::STENCIL_FIVE_POINT);
    options.set_boundary(v1::Helmholtz::BOUNDARY_FIRST_ORDER);
    options.set_sampling(v1::Helmholtz::SAMPLING_LINEAR);
  }

  Shape model_shape() const override { return grid_.shape; }

  // Nested dissection takes O(N log n) entries and O(Nn) work, where n is the shorter side.
  Workload workload() const override {
    const auto nodes = static_cast<double>(grid_.size());
    const auto side = static_cast<double>(std::min(grid_.shape[0], grid_.shape[1]));
    return {.sources = static_cast<double>(sources_),
            .receivers = static_cast<double>(receivers_),
            .unknowns = nodes,
            .factor_work = nodes * (100 + 7 * side),
            .factor_entries = nodes * (4 + 3.75 * std::log2(side))};
  }

  void check_model(const v1::Array& array, const std::string& path) const override {
    check_shape(array, path, grid_.shape, "grid.shape [z, x]");
    check_real(array, path);
    parse_model_unit(array.unit(), path + ".unit");
  }

  Vector read_model(const v1::Array& array, const std::string& path,
                    ArrayReader& arrays) const override {
    const Vector values = arrays.finite_vector(array, path, grid_.size());
    Vector m = parse_model_unit(array.unit(), path).to_model(values);
    for (Index i = 0; i < m.size(); ++i) {
      if (values[i] > 0 && std::isnormal(m[i])) continue;
      reject(path, "is {} {} at {}; every value must be positive{}", values[i], array.unit(),
             format_position(grid_.shape, i), values[i] > 0 ? " and of a physical size" : "");
    }
    return m;
  }

  Vector express(const Vector& m, const v1::Array& like) const override {
    return parse_model_unit(like.unit(), "unit").from_model(m);
  }

  std::string internal_unit() const override { return kSlownessSquared; }

  Positions read_sources(ArrayReader& arrays) const override {
    return read_positions(survey_.sources(), "survey.sources", axes_, grid_, arrays);
  }

  Positions read_receivers(ArrayReader& arrays) const override {
    return read_positions(survey_.receivers(), "survey.receivers", axes_, grid_, arrays);
  }

  std::vector<std::shared_ptr<const Physics>> make_physics(ArrayReader& arrays) const override {
    const auto geometry = std::make_shared<FivePointHelmholtz::Geometry>(
        grid_, read_sources(arrays), read_receivers(arrays));
    std::vector<std::shared_ptr<const Physics>> physics;
    for (const double hertz : survey_.frequencies()) {
      physics.push_back(std::make_shared<FivePointHelmholtz>(geometry, hertz));
    }
    return physics;
  }

  RealSparseMatrix differences() const override { return forward_differences(grid_); }

 private:
  const AxisNames axes_{"z", "x"};
  const v1::Survey& survey_;
  Grid grid_;
  Index sources_;
  Index receivers_;
};

}  // namespace

std::unique_ptr<const Setting> make_helmholtz_setting(v1::JobSpec& spec) {
  return std::make_unique<HelmholtzSetting>(spec);
}

}  // namespace pdeinv::server
