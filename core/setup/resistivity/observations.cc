#include "core/setup/resistivity/observations.h"

#include <algorithm>

#include "common/rejection.h"
#include "core/formulation/readings_jacobian.h"
#include "core/inversion/readings_data_term.h"
#include "core/setup/reject.h"
#include "core/setup/resistivity/review.h"

namespace pdeinv::setup {
namespace {

// A row of "readings" or of "rejected".
using Listed = Eigen::Matrix<double, 1, 8>;

Output list_output(const std::string& name, const std::vector<Listed>& rows) {
  Eigen::MatrixXd table(rows.size(), Listed::SizeAtCompileTime);
  for (Index i = 0; i < table.rows(); ++i) table.row(i) = rows[i];
  return table_output(name, "", table);
}

class ResistivityObservations final : public Observations {
 public:
  ResistivityObservations(const Earth& earth, bool is_exact)
      : earth_(earth), readings_(earth.readings), is_exact_(is_exact) {}

  CostModel cost_model() const override { return CostModel::of_readings(); }

  void describe(ProblemScales& /*scales*/) const override {}

  void check_selection(const Stage& stage, const std::string& path) const override {
    std::vector<std::string> names;
    names.reserve(earth_.later.size());
    for (const LaterReadings& later : earth_.later) names.push_back(later.set.parameter);
    if (!stage.fits.empty() && std::ranges::count(names, stage.fits) == 0) {
      reject(path + ".fits", "there are no readings of {}; {}leave it out for the resistances",
             in_quotes(stage.fits),
             names.empty() ? "" : fmt::format("give one of {}, or ", fmt::join(names, ", ")));
    }
    if (!stage.fits.empty() && stage.misfit != Misfit::kLogRatio)
      reject(path + ".misfit", "only log_ratio fits {}, with formulation reduced", stage.fits);
    const auto is_free = [&](const std::string& name) {
      const GivenParameter* parameter = earth_.model.find(name);
      return parameter != nullptr && !parameter->is_held &&
             std::ranges::count(stage.held, name) == 0;
    };
    if (stage.fits.empty() ? is_free("resistivity") || is_free(EarthMaps::kWater)
                           : is_free(stage.fits))
      return;
    reject(path + ".fits",
           "the stage fits the readings of {}, which is held; name a parameter that is not",
           stage.fits.empty() ? "resistivity" : stage.fits);
  }

  std::shared_ptr<const DataTerm> load(const std::vector<Stage>& /*stages*/,
                                       Context& context) override {
    const auto response = make_response(context);
    sets_ = {{"resistivity", ReadingKind::kResistance, readings_.resistances(factors_),
              readings_.errors}};
    for (const LaterReadings& later : earth_.later)
      sets_.push_back(later.corrected(factors_, readings_.survey));
    return data_ = std::make_shared<ReadingsDataTerm>(response, sets_, is_exact_);
  }

  Outputs simulate(Context& context) override {
    const auto response = make_response(context);
    const Vector x = point_for(*response);
    const auto modelled = [&](const std::string& parameter, ReadingKind kind) -> Vector {
      return ReadingsFit(*response, unit_set(parameter, kind), x, context).predicted();
    };
    const Vector r = modelled("resistivity", ReadingKind::kResistance);
    Outputs outputs{for_every_row("data", "ohm", r),
                    for_every_row("apparent_resistivity", "ohm*m", r.cwiseProduct(factors_))};
    for (const auto& [name, kind] : {std::pair{"phase", ReadingKind::kPhase},
                                     {"chargeability", ReadingKind::kChargeability}}) {
      if (const GivenParameter* parameter = earth_.model.find(name))
        outputs.push_back(for_every_row(std::string("apparent_") + name,
                                        parameter->kind.internal_unit, modelled(name, kind)));
    }
    return outputs;
  }

  // Against the resistances R themselves, with errors of 1/R, the residual's derivative is δR.
  LinearModelling linearize(Context& context) override {
    const auto response = make_response(context);
    const Vector x = point_for(*response);
    ReadingSet set = unit_set("resistivity", ReadingKind::kResistance);
    set.values = Vector(ReadingsFit(*response, set, x, context).predicted());
    set.errors = set.values.cwiseInverse();
    const auto jacobian = std::make_shared<ReadingsJacobian>(response, std::vector{set}, x,
                                                             Precision::kDouble, false, context);
    Triplets polarities;
    for (const RowStatus& row : readings_.rows) {
      if (row.is_used()) polarities.emplace_back(row.row, row.reading, readings_.polarity(row));
    }
    const RealSparseMatrix to_rows =
        from_triplets(readings_.table.size(), readings_.size(), polarities);
    return {.shape = {to_rows.rows()},
            .forward = [=](const Vector& dx) -> Vector { return to_rows * jacobian->forward(dx); },
            .adjoint = [=](const Vector& y) { return jacobian->adjoint(to_rows.transpose() * y); }};
  }

  Outputs predict(std::span<const Stage> stages, const RunState& state,
                  Context& context) const override {
    std::map<std::string, StageState> fitted{{"", {}}};
    for (std::size_t i = 0; i < state.stages.size(); ++i) fitted[stages[i].fits] = state.stages[i];
    Outputs outputs{
        for_every_row("predicted", "ohm", data_->fit({}, state.model, context).predicted()),
        real_output("coverage", earth_.grid.shape, "",
                    coverage(fitted.at(""), state.model, context))};
    std::vector<Listed> rejected;
    for (std::size_t set = 0; set < sets_.size(); ++set) {
      const std::string fits = set == 0 ? "" : sets_[set].parameter;
      const auto last = std::find_if(stages.rbegin(), stages.rend(),
                                     [&](const Stage& stage) { return stage.fits == fits; });
      const Stage stage = last == stages.rend() ? Stage{.fits = fits} : *last;
      outputs.push_back(list_set(set, stage, fitted[fits],
                                 data_->fit(stage, state.model, context).predicted(), rejected));
    }
    outputs.push_back(list_output("rejected", rejected));
    return outputs;
  }

  Outputs recall(const std::string& name) const override {
    if (name == "electrodes") return {table_output(name, "m", earth_.site.places)};
    if (name != "ground") return {};
    const Grid& grid = earth_.grid;
    const Coordinates cells = node_coordinates(grid);
    Vector z(grid.size() / grid.shape[0]);
    for (Index i = 0; i < z.size(); ++i) {
      z[i] = earth_.site.terrain.ground.z(Vector::NullaryExpr(grid.axes() - 1, [&](Index axis) {
        return grid.origin[axis + 1] + grid.spacing[axis + 1] * cells(i, axis + 1);
      }));
    }
    return {real_output(name, {grid.shape.begin() + 1, grid.shape.end()}, "m", z)};
  }

 private:
  // For readings that are only modelled.
  ReadingSet unit_set(const std::string& parameter, ReadingKind kind) const {
    return {parameter, kind, Vector::Ones(readings_.size()), Vector::Ones(readings_.size())};
  }

  Vector point_for(const EarthResponse& response) const {
    return earth_.model.point(
        [&](const Vector& x) { return ReadingsFit::admits(response, {}, x); });
  }

  // It also finds the geometric factors.
  std::shared_ptr<const EarthResponse> make_response(const Context& context) {
    const EarthMesh mesh = earth_.mesh.cells();
    const auto pde =
        std::make_shared<Resistivity>(readings_.survey, earth_.site.terrain, mesh, context.poll);
    factors_ = pde->geometric_factors();
    return std::make_shared<EarthResponse>(
        pde, EarthMaps(mesh, earth_.model.space(),
                       -std::log(earth_.keys.water_resistivity.value_or(1))));
  }

  // The table of a set's rows that were fitted. The others are added to `rejected`.
  Output list_set(std::size_t position, const Stage& stage, const StageState& state,
                  const Vector& modelled, std::vector<Listed>& rejected) const {
    const ReadingSet& set = sets_[position];
    const Vector scales = position == 0 ? factors_ : Vector::Ones(factors_.size());
    const double error_scale =
        stage.discrepancy == Discrepancy::kEstimated ? state.cooling.error_scale.value_or(1) : 1;
    const auto parameter =
        static_cast<double>(earth_.model.space()->find(set.parameter).value_or(0));
    std::vector<Listed> used;
    for (const RowStatus& row :
         with_outliers(position == 0 ? readings_.rows : earth_.later[position - 1].rows, state)) {
      const Eigen::RowVector4d numbers = row.electrodes.cast<double>().array() + 1;
      const Index i = row.reading;
      const double measured = row.is_used() ? scales[i] * set.values[i] : row.value;
      if (row.rejection == Rejection::kNone) {
        used.emplace_back() << numbers, readings_.polarity(row) * factors_[i], measured,
            scales[i] * modelled[i], error_scale * set.errors[i];
      } else {
        rejected.emplace_back() << parameter, static_cast<double>(row.row + 1), numbers, measured,
            static_cast<double>(row.rejection);
      }
    }
    return list_output(position == 0 ? "readings" : "readings_" + set.parameter, used);
  }

  // The outer cells also stand for all that lies beyond them, so they take their neighbours' value.
  Vector coverage(const StageState& state, const Vector& m, Context& context) const {
    const Shape& shape = earth_.grid.shape;
    const Coordinates cells = node_coordinates(earth_.grid);
    return tensor_weights(
               shape, cells.rows(),
               [&](Index cell, int axis) {
                 return NodeWeights{
                     {std::clamp<Index>(cells(cell, axis), axis == 0 ? 0 : 1, shape[axis] - 2), 1}};
               }) *
           data_->sensitivity({}, state, m, context).head(cells.rows());
  }

  // NaN for the rows that are not modelled. A resistance has the sign of the row's own polarity.
  Output for_every_row(const std::string& name, const std::string& unit,
                       const Vector& values) const {
    Vector all = Vector::Constant(readings_.table.size(), NAN);
    for (const RowStatus& row : readings_.rows) {
      if (row.is_used())
        all[row.row] = values[row.reading] * (unit == "ohm" ? readings_.polarity(row) : 1);
    }
    return real_output(name, {all.size()}, unit, all);
  }

  const Earth& earth_;
  const Readings& readings_;
  bool is_exact_;
  Vector factors_;
  std::vector<ReadingSet> sets_;
  std::shared_ptr<const ReadingsDataTerm> data_;
};

}  // namespace

std::unique_ptr<Observations> observe_readings(const Earth& earth, bool is_exact) {
  return std::make_unique<ResistivityObservations>(earth, is_exact);
}

}  // namespace pdeinv::setup
