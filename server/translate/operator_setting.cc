#include "server/translate/operator_setting.h"

#include "common/text.h"
#include "server/error.h"
#include "server/translate/geometry.h"

namespace pdeinv::server {
namespace {

constexpr Index kAnyExtent = -1;

Vector entries_per_row(const SparseMatrix& matrix) {
  const Eigen::Map<const Eigen::VectorXi> starts(matrix.outerIndexPtr(), matrix.rows() + 1);
  return (starts.tail(matrix.rows()) - starts.head(matrix.rows())).cast<double>();
}

}  // namespace

OperatorSetting::OperatorSetting(const SettingInputs& inputs, const v1::UserOperator& given,
                                 std::string path_in_spec)
    : given_(given), path_(std::move(path_in_spec)), unit_(inputs.spec.model().initial().unit()) {
  v1::JobSpec& spec = inputs.spec;
  if (spec.survey().has_sources() || spec.survey().has_receivers() ||
      spec.survey().frequencies_size() > 1) {
    reject("survey", "with {}, q and p take the place of sources, receivers and frequencies",
           path_);
  }
  const auto q = matrix_shape(given_.q(), path("q"));
  unknowns_ = q[0];
  sources_ = q[1];
  extents(given_.has_a0(), given_.a0(), "a0", unknowns_, unknowns_);
  terms_ = extents(given_.has_l(), given_.l(), "l", unknowns_, kAnyExtent)[1];
  if (!given_.has_r() && terms_ != unknowns_) {
    reject(path("r"), "missing; the other matrices need it to be {} × {}", terms_, unknowns_);
  }
  extents(given_.has_r(), given_.r(), "r", terms_, unknowns_);
  const Index cells = extents(given_.has_b(), given_.b(), "b", terms_, kAnyExtent)[1];
  receivers_ = extents(given_.has_p(), given_.p(), "p", kAnyExtent, unknowns_)[0];

  grid_ = {{cells}, {1}, {0}};
  if (spec.has_grid())
    grid_ = read_grid(*spec.mutable_grid(), axis_names(spec.grid().shape_size()));
  if (grid_.size() != cells)
    reject("grid.shape", "has {} cells, but the operator takes a model of {}", grid_.size(), cells);

  // Bounds the entries of A and of LᴴL without forming them, and checks each matrix's content.
  const AffinePhysics::Terms terms = read_terms(inputs.arrays);
  read_layout(inputs.arrays);
  entries_ = static_cast<double>(terms.a0.nonZeros()) +
             std::max(entries_per_row(terms.l.transpose()).dot(entries_per_row(terms.r)),
                      entries_per_row(terms.l).squaredNorm());
}

Workload OperatorSetting::workload() const {
  const auto n = static_cast<double>(unknowns_);
  const double fill = std::min(n * n, entries_ * (2 + std::log2(n)));
  return {.sources = static_cast<double>(sources_),
          .receivers = static_cast<double>(receivers_),
          .unknowns = std::max(
              {n, static_cast<double>(terms_), static_cast<double>(grid_.size()), entries_ / 5}),
          .factor_work = fill * fill / n,
          .factor_entries = fill};
}

ModelUnit OperatorSetting::unit(const std::string& text, const std::string& key) const {
  if (!text.empty() && text != unit_)
    reject(key, "is {}, but model.initial is in {}", in_quotes(text), in_quotes(unit_));
  return {unit_};
}

AffinePhysics::Terms OperatorSetting::read_terms(ArrayReader& arrays) const {
  return {
      given_.has_a0() ? arrays.matrix(given_.a0(), path("a0")) : SparseMatrix(unknowns_, unknowns_),
      read(arrays, given_.has_l(), given_.l(), "l", unknowns_),
      read(arrays, given_.has_b(), given_.b(), "b", terms_),
      read(arrays, given_.has_r(), given_.r(), "r", unknowns_)};
}

Physics::Layout OperatorSetting::read_layout(ArrayReader& arrays) const {
  return {read(arrays, given_.has_p(), given_.p(), "p", unknowns_),
          arrays.matrix(given_.q(), path("q")).transpose(), Coordinates(unknowns_, 0)};
}

SparseMatrix OperatorSetting::read(ArrayReader& arrays, bool given, const v1::Array& array,
                                   const char* key, Index size) const {
  return given ? arrays.matrix(array, path(key)) : sparse_identity(size);
}

// A matrix that is left out is square.
std::array<Index, 2> OperatorSetting::extents(bool given, const v1::Array& array, const char* key,
                                              Index rows, Index columns) const {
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

}  // namespace pdeinv::server
