#include "core/setup/affine/operator_setting.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/setup/reject.h"

namespace pdeinv::setup {
namespace {

constexpr Index kAnyExtent = -1;

Vector entries_per_row(const SparseMatrix& matrix) {
  const Eigen::Map<const Eigen::VectorXi> starts(matrix.outerIndexPtr(), matrix.rows() + 1);
  return (starts.tail(matrix.rows()) - starts.head(matrix.rows())).cast<double>();
}

// A unit is only a label here, and the other arrays may repeat that of the initial model.
std::vector<GivenParameter> find_labelled_parameter(const Job& job) {
  std::vector<ParameterKind> kinds{
      {.name = "m", .is_first = true, .sign = Sign::kAny, .lowest = -HUGE_VAL}};
  const std::string label = find_parameters(job, kinds).front().initial.value->unit;
  kinds.front().units = {{.name = label, .is_implied = true}};
  kinds.front().internal_unit = label;
  return find_parameters(job, kinds);
}

}  // namespace

OperatorSetting::OperatorSetting(const SettingInputs& inputs, const OperatorKeys& given,
                                 std::string path_in_spec)
    : inputs_(inputs), given_(given), path_(std::move(path_in_spec)) {
  Job& job = inputs.job;
  if (job.survey.sources.is_given() || job.survey.receivers.is_given() ||
      job.survey.frequencies.size() > 1) {
    reject("survey", "with {}, q and p take the place of sources, receivers and frequencies",
           path_);
  }
  const auto q = matrix_shape(given_.q, path("q"));
  unknowns_ = q[0];
  sources_ = q[1];
  extents(given_.a0, "a0", unknowns_, unknowns_);
  terms_ = extents(given_.l, "l", unknowns_, kAnyExtent)[1];
  if (!given_.r.is_given() && terms_ != unknowns_) {
    reject(path("r"), "missing; the other matrices need it to be {} × {}", terms_, unknowns_);
  }
  extents(given_.r, "r", terms_, unknowns_);
  const Index cells = extents(given_.b, "b", terms_, kAnyExtent)[1];
  receivers_ = extents(given_.p, "p", kAnyExtent, unknowns_)[0];

  const Grid grid = job.grid
                        ? read_grid(*job.grid, axis_names(static_cast<int>(job.grid->shape.size())))
                        : Grid{{cells}, {1}, {0}};
  if (grid.size() != cells)
    reject("grid.shape", "has {} cells, but the operator takes a model of {}", grid.size(), cells);
  model_ =
      std::make_unique<ModelReader>(job.model, find_labelled_parameter(job), grid, inputs.has_data);

  // Bounds the entries of A and of LᴴL without forming them, and checks each matrix's content.
  const AffinePhysics::Terms terms = read_terms();
  read_layout();
  entries_ = static_cast<double>(terms.a0.nonZeros()) +
             std::max(entries_per_row(terms.l.transpose()).dot(entries_per_row(terms.r)),
                      entries_per_row(terms.l).squaredNorm());
}

Workload OperatorSetting::workload() const {
  const auto n = static_cast<double>(unknowns_);
  const double fill = std::min(n * n, entries_ * (2 + std::log2(n)));
  return {.sources = static_cast<double>(sources_),
          .receivers = static_cast<double>(receivers_),
          .unknowns = std::max({n, static_cast<double>(terms_),
                                static_cast<double>(model_->grid().size()), entries_ / 5}),
          .factor_work = fill * fill / n,
          .factor_entries = fill};
}

AffinePhysics::Terms OperatorSetting::read_terms() const {
  return {given_.a0.is_given() ? read_matrix(given_.a0, path("a0"))
                               : SparseMatrix(unknowns_, unknowns_),
          read(given_.l, "l", unknowns_), read(given_.b, "b", terms_),
          read(given_.r, "r", unknowns_)};
}

Physics::Layout OperatorSetting::read_layout() const {
  return {read(given_.p, "p", unknowns_), read_matrix(given_.q, path("q")).transpose(),
          Coordinates(unknowns_, 0)};
}

SparseMatrix OperatorSetting::read(const Array& array, const char* key, Index size) const {
  return array.is_given() ? read_matrix(array, path(key)) : sparse_identity(size);
}

// A matrix that is left out is square.
std::array<Index, 2> OperatorSetting::extents(const Array& array, const char* key, Index rows,
                                              Index columns) const {
  if (!array.is_given()) return {std::max(rows, columns), std::max(rows, columns)};
  const auto shape = matrix_shape(array, path(key));
  if ((rows == kAnyExtent || shape[0] == rows) && (columns == kAnyExtent || shape[1] == columns))
    return shape;
  const auto name = [](Index extent) {
    return extent == kAnyExtent ? "any" : std::to_string(extent);
  };
  reject(path(key), "is {} × {}, but q and the other matrices need it to be {} × {}", shape[0],
         shape[1], name(rows), name(columns));
}

}  // namespace pdeinv::setup
