#include "core/setup/study/priors.h"

#include <algorithm>
#include <cmath>

#include "core/setup/reject.h"
#include "core/study/prior.h"

namespace pdeinv::setup {
namespace {

// A regularization that ties cells together is factorized, which takes minutes beyond these sizes.
constexpr Index kMostTiedCells = 2'000'000;
constexpr Index kMostTiedCells3d = 40'000;

bool ties_cells(const Regularization& weights) {
  return weights.smoothness > 0 || weights.total_variation > 0;
}

// The standard deviation of one block of x, apart from any regularization.
struct PriorWidth {
  Vector deviations;
  std::string in_words;  // Empty if the job gives it.
};

PriorWidth width_of(const UncertaintyKeys& keys, const StudyInputs& inputs, const Vector& x,
                    int block) {
  const ModelReader& model = inputs.setting.model();
  const ParameterSpace& space = *model.space();
  const int position = model.inverted()[block];
  const GivenParameter& given = model.parameters()[position];
  const ModelUnit unit = given.initial.unit();
  const Vector m = model.values(x, position);
  const Vector slopes = unit.slope(m).cwiseAbs() / model.scale(position);
  if (const auto deviations = model.prior_std(position)) return {slopes.cwiseProduct(*deviations)};

  // A share of nothing would be nothing, so a parameter that may vanish has one size everywhere.
  const bool may_vanish = space.inverted(block).may_vanish || given.kind.sign == Sign::kAny;
  const Vector own = space.block(x, block);
  const double typical = own.norm() / std::sqrt(own.size());
  const Vector sizes = may_vanish ? Vector(Vector::Constant(m.size(), typical > 0 ? typical : 1))
                                  : Vector(slopes.cwiseProduct(unit.from_model(m)));
  const Vector initial = space.initial();
  const Vector change =
      (sizes.array() > 0).select((own - space.block(initial, block)).cwiseQuotient(sizes), 0);
  const bool is_logarithm = unit.exponent == ModelUnit::kLogarithm;
  const double share = keys.prior_share.value_or(std::max(
      change.norm() / std::sqrt(change.size()),
      may_vanish || is_logarithm ? inputs.defaults.wide_prior_share : inputs.defaults.prior_share));
  if (keys.prior_share) return {share * sizes};
  return {share * sizes,
          is_logarithm ? fmt::format("a factor of {:.3g} in {}", std::exp(share), given.kind.name)
                       : fmt::format("{:.0f}% of {}{}", 100 * share,
                                     may_vanish ? "the typical " : "", given.kind.name)};
}

bool is_regularized(const UncertaintyKeys& keys, const Parameter& parameter) {
  return keys.prior == PriorKind::kRegularization && parameter.regularization_weight > 0;
}

// A model without a grid has no neighbours.
double default_length(const Job& job, const StudyInputs& inputs, const Vector& x) {
  const Grid& grid = inputs.setting.model().grid();
  const double finest = inputs.setting.facts({&inputs.stage, 1}, x).resolution.length;
  if (!job.grid && finest == 0) return 0;
  double side = 0;
  for (int axis = 0; axis < grid.axes(); ++axis)
    side = std::max(side, grid.end(axis) - grid.origin[axis]);
  return std::stod(
      fmt::format("{:.3g}", std::max(inputs.defaults.correlated_share * side, finest)));
}

// Returns why the regularization is not taken, or nothing if it is or the job has asked for none.
std::string choose_kind(UncertaintyKeys& keys, const StudyInputs& inputs) {
  const ModelReader& model = inputs.setting.model();
  const Regularization& weights = inputs.stage.regularization;
  const Index most = model.grid().axes() == 3 ? kMostTiedCells3d : kMostTiedCells;
  std::string obstacle;
  if (!ties_cells(weights) && weights.prior_weight == 0) {
    obstacle = "the job has no regularization of a fixed weight";
  } else if (ties_cells(weights) && model.grid().size() > most) {
    obstacle = fmt::format("a smoothing over more than {} cells is too costly to invert", most);
  }
  if (keys.prior == PriorKind::kRegularization && !obstacle.empty())
    reject("uncertainty.prior", "{}; use exponential", obstacle);
  const bool asks_for_exponential =
      keys.prior == PriorKind::kExponential || keys.prior_share ||
      !keys.correlation_length.empty() ||
      std::ranges::any_of(model.parameters(),
                          [](const GivenParameter& own) { return own.prior_std.value != nullptr; });
  if (!keys.prior) {
    keys.prior = asks_for_exponential || !obstacle.empty() ? PriorKind::kExponential
                                                           : PriorKind::kRegularization;
  }
  return asks_for_exponential ? "" : obstacle;
}

}  // namespace

Eigen::ArrayX<bool> free_entries(const ParameterSpace& space, const Stage& stage) {
  Eigen::ArrayX<bool> is_free = Eigen::ArrayX<bool>::Ones(space.block_count() * space.cell_count());
  if (const Box& box = space.box(); box.lower.size() > 0)
    is_free = box.lower.array() < box.upper.array();
  for (int block = 0; block < space.block_count(); ++block) {
    if (std::ranges::count(stage.held, space.inverted(block).name) > 0)
      space.block(is_free, block) = false;
  }
  return is_free;
}

std::vector<std::string> choose_prior(Job& job, const StudyInputs& inputs) {
  UncertaintyKeys& keys = job.uncertainty;
  const ModelReader& model = inputs.setting.model();
  const ParameterSpace& space = *model.space();
  const std::string obstacle = choose_kind(keys, inputs);
  const Vector x = model.point();
  std::vector<std::string> derived;
  std::vector<std::string> told;
  bool needs_length = false;
  for (int block = 0; block < space.block_count(); ++block) {
    const GivenParameter& given = model.parameters()[model.inverted()[block]];
    const PriorWidth width = width_of(keys, inputs, x, block);
    const bool has_regularizer = is_regularized(keys, space.inverted(block));
    needs_length = needs_length || !(has_regularizer || given.kind.is_uniform);
    if (!has_regularizer || inputs.stage.regularization.prior_weight == 0) {
      if (!width.in_words.empty()) derived.push_back(width.in_words);
    } else if (given.prior_std.value != nullptr) {
      told.push_back(given.prior_std.path + " is not used, since the regularization is the prior");
    }
  }
  if (!derived.empty()) {
    told.push_back(fmt::format(
        "{} a standard deviation of {}; model.prior_std or uncertainty.prior_share changes that",
        keys.prior == PriorKind::kRegularization
            ? "the regularization is not a proper prior by itself, so it is completed by"
        : obstacle.empty() ? "the prior is derived, with"
                           : obstacle + ", so a prior is derived, with",
        fmt::join(derived, " and of ")));
  }
  if (needs_length && keys.correlation_length.empty()) {
    keys.correlation_length = {default_length(job, inputs, x)};
    if (keys.correlation_length.front() == 0) return told;
    told.push_back(fmt::format(
        "the prior is taken to be correlated over {:g} m; uncertainty.correlation_length changes "
        "that",
        keys.correlation_length.front()));
  }
  return told;
}

// The factor, and the inverse on its pattern.
double prior_bytes(const Job& job, const StudyInputs& inputs) {
  constexpr double kBytesPerEntry = 20;
  const bool is_factorized = job.uncertainty.prior == PriorKind::kRegularization &&
                             ties_cells(inputs.stage.regularization);
  const double entries_per_cell = inputs.setting.model().grid().axes() == 3 ? 600 : 70;
  return is_factorized ? kBytesPerEntry * entries_per_cell * inputs.sizes.model : 0;
}

Prior make_prior(const Job& job, const StudyInputs& inputs, const Vector& x, double noise,
                 const Poll& poll) {
  const UncertaintyKeys& keys = job.uncertainty;
  const ModelReader& model = inputs.setting.model();
  const ParameterSpace& space = *model.space();
  const Regularization& weights = inputs.stage.regularization;
  const Eigen::ArrayX<bool> all_free = free_entries(space, inputs.stage);
  std::vector<Prior> blocks;
  for (int block = 0; block < space.block_count(); ++block) {
    const Parameter& parameter = space.inverted(block);
    Eigen::ArrayX<bool> is_free = space.block(all_free, block);
    const Vector deviations = is_free.select(width_of(keys, inputs, x, block).deviations, 0);
    if (!is_regularized(keys, parameter)) {
      std::vector<double> lengths = keys.correlation_length;
      if (model.find(parameter.name)->kind.is_uniform) lengths = {INFINITY};
      lengths.resize(model.grid().axes(), lengths.empty() ? 0 : lengths.back());
      blocks.push_back(exponential_prior(model.grid(), deviations, lengths));
      continue;
    }
    const auto own_cells = inputs.setting.cells();
    const Vector centre = parameter.prior.size() > 0 ? parameter.prior : parameter.initial;
    RealSparseMatrix precision =
        parameter.regularization_weight / (noise * noise) *
        regularization_hessian(own_cells ? *own_cells : make_cell_graph(model.grid()), weights,
                               space.block(x, block), centre / parameter.scale);
    if (weights.prior_weight == 0) {
      is_free = deviations.array() > 0;
      const Vector closure = is_free.select(deviations.array().square().inverse(), 1);
      precision += RealSparseMatrix(closure.asDiagonal());
    }
    blocks.push_back(prior_of_precision(precision, is_free, poll));
  }
  return join_priors(std::move(blocks));
}

}  // namespace pdeinv::setup
