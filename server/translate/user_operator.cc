#include "common/text.h"
#include "core/physics/affine_physics.h"
#include "server/error.h"
#include "server/translate/geometry.h"

namespace pdeinv::server {
namespace {

constexpr Index kAnyExtent = -1;

class OperatorSetting final : public Setting {
 public:
  OperatorSetting(v1::JobSpec& spec, ArrayReader& arrays)
      : given_(spec.physics().operator_()), unit_(spec.model().initial().unit()) {
    v1::Survey& survey = *spec.mutable_survey();
    if (survey.has_sources() || survey.has_receivers() || survey.frequencies_size() > 1) {
      reject("survey",
             "with physics.operator, q and p take the place of sources, receivers and frequencies");
    }
    if (survey.frequencies().empty()) survey.add_frequencies(1);  // A label for the one experiment.

    const auto q = matrix_shape(given_.q(), path("q"));
    unknowns_ = q[0];
    sources_ = q[1];
    extents(given_.has_a0(), given_.a0(), "a0", unknowns_, unknowns_);
    terms_ = extents(given_.has_l(), given_.l(), "l", unknowns_, kAnyExtent)[1];
    extents(given_.has_r(), given_.r(), "r", terms_, unknowns_, true);
    const Index cells = extents(given_.has_b(), given_.b(), "b", terms_, kAnyExtent)[1];
    receivers_ = extents(given_.has_p(), given_.p(), "p", kAnyExtent, unknowns_)[0];

    grid_ = {{cells}, {1}, {0}};
    if (spec.has_grid()) {
      grid_ = read_grid(*spec.mutable_grid(), axis_names(spec.grid().shape_size()));
    }
    if (grid_.size() != cells) {
      reject("grid.shape", "has {} cells, but the operator takes a model of {}", grid_.size(),
             cells);
    }
    count_entries(arrays);
  }

  Grid model_grid() const override { return grid_; }

  // The fill is unknown before ordering; this is that of a 2D mesh.
  Workload workload() const override {
    const auto n = static_cast<double>(unknowns_);
    const double fill = std::min(n * n, entries_ * (2 + std::log2(n)));
    return {.sources = static_cast<double>(sources_),
            .receivers = static_cast<double>(receivers_),
            .unknowns = std::max(
                {n, static_cast<double>(terms_), static_cast<double>(grid_.size()), entries_ / 5}),
            .factor_work = fill * fill / n,
            .factor_entries = fill};
  }

  ModelUnit unit(const std::string& text, const std::string& key) const override {
    if (!text.empty() && text != unit_)
      reject(key, "is {}, but model.initial is in {}", in_quotes(text), in_quotes(unit_));
    return {unit_};
  }

  std::string internal_unit() const override { return unit_; }
  bool needs_positive_model() const override { return false; }

  std::unique_ptr<Observations> observe(const Observations::Inputs& inputs) const override {
    return observe_frequencies(inputs,
                               [this, &arrays = inputs.arrays] { return make_physics(arrays); });
  }

 private:
  std::vector<std::shared_ptr<const Physics>> make_physics(ArrayReader& arrays) const {
    AffinePhysics::Terms terms{given_.has_a0() ? arrays.matrix(given_.a0(), path("a0"))
                                               : SparseMatrix(unknowns_, unknowns_),
                               read(arrays, given_.has_l(), given_.l(), "l", unknowns_),
                               read(arrays, given_.has_b(), given_.b(), "b", terms_),
                               read(arrays, given_.has_r(), given_.r(), "r", unknowns_)};
    Physics::Layout layout{read(arrays, given_.has_p(), given_.p(), "p", unknowns_),
                           arrays.matrix(given_.q(), path("q")).transpose(),
                           Coordinates(unknowns_, 0)};
    return {std::make_shared<AffinePhysics>(std::move(terms), std::move(layout))};
  }

  static std::string path(const char* key) { return std::string("physics.operator.") + key; }

  static SparseMatrix read(ArrayReader& arrays, bool given, const v1::Array& array, const char* key,
                           Index size) {
    return given ? arrays.matrix(array, path(key)) : sparse_identity(size);
  }

  // The shape of a matrix that is square if it is left out.
  static std::array<Index, 2> extents(bool given, const v1::Array& array, const char* key,
                                      Index rows, Index columns,
                                      bool must_be_square_if_absent = false) {
    if (!given && must_be_square_if_absent && rows != columns) {
      reject(path(key), "missing; the other matrices need it to be {} × {}", rows, columns);
    }
    if (!given) return {std::max(rows, columns), std::max(rows, columns)};
    const auto shape = matrix_shape(array, path(key));
    if ((rows == kAnyExtent || shape[0] == rows) && (columns == kAnyExtent || shape[1] == columns))
      return shape;
    const auto name = [](Index extent) {
      return extent == kAnyExtent ? "any" : std::to_string(extent);
    };
    reject(path(key), "is {} × {}, but q and the other matrices need it to be {} × {}", shape[0],
           shape[1], name(rows), name(columns));
  }

  // Bounds the entries of A and of LᴴL without forming them, and checks each matrix's content.
  void count_entries(ArrayReader& arrays) {
    const auto per_row = [](const SparseMatrix& matrix) -> Vector {
      const Eigen::Map<const Eigen::VectorXi> starts(matrix.outerIndexPtr(), matrix.rows() + 1);
      return (starts.tail(matrix.rows()) - starts.head(matrix.rows())).cast<double>();
    };
    const SparseMatrix l = read(arrays, given_.has_l(), given_.l(), "l", unknowns_);
    const SparseMatrix r = read(arrays, given_.has_r(), given_.r(), "r", unknowns_);
    entries_ = std::max(per_row(l.transpose()).dot(per_row(r)), per_row(l).squaredNorm());
    if (given_.has_a0())
      entries_ += static_cast<double>(arrays.matrix(given_.a0(), path("a0")).nonZeros());
    if (given_.has_b()) arrays.matrix(given_.b(), path("b"));
    if (given_.has_p()) arrays.matrix(given_.p(), path("p"));
    arrays.matrix(given_.q(), path("q"));
  }

  const v1::UserOperator& given_;
  std::string unit_;
  Grid grid_;
  Index unknowns_ = 0;
  Index terms_ = 0;
  Index sources_ = 0;
  Index receivers_ = 0;
  double entries_ = 0;
};

}  // namespace

std::unique_ptr<const Setting> make_operator_setting(const SettingInputs& inputs) {
  return std::make_unique<OperatorSetting>(inputs.spec, inputs.arrays);
}

}  // namespace pdeinv::server
