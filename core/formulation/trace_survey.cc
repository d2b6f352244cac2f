#include "core/formulation/trace_survey.h"

#include <algorithm>
#include <numbers>

#include "core/formulation/data_space_solve.h"

namespace pdeinv {
namespace {

// From 0 to 1 as `share` goes from −1 to 0.
double taper(double share) {
  return std::pow(std::cos(std::numbers::pi / 2 * std::clamp(share, -1.0, 0.0)), 2);
}

// The Krylov methods take complex vectors.
Eigen::VectorXcd apply_to_parts(const Eigen::VectorXcd& x, Index rows,
                                const Evolution::Respond& map) {
  const auto mapped = [&](const Vector& part) -> Vector {
    return part.isZero(0) ? part : map(part.reshaped(rows, x.size() / rows)).reshaped();
  };
  return mapped(x.real()) + Complex(0, 1) * mapped(x.imag());
}

// M·traces
Traces muted(const TraceSurvey& survey, const TraceSelection& selection, Index shot,
             Traces traces) {
  for (Index receiver = 0; receiver < traces.cols(); ++receiver) {
    const double offset = survey.offsets.size() == 0 ? 0 : survey.offsets(receiver, shot);
    const bool is_kept = offset >= selection.min_offset && offset <= selection.max_offset;
    traces.col(receiver) *= is_kept ? survey.weights(receiver, shot) : 0;
    for (const auto& [line, sign] :
         {std::pair{selection.mute_before, 1}, {selection.mute_after, -1}}) {
      for (Index i = 0; line && i < traces.rows(); ++i) {
        traces(i, receiver) *=
            taper(sign * (survey.sampling.time(i) - line->time - offset / line->speed) /
                  survey.taper_seconds);
      }
    }
  }
  return traces;
}

}  // namespace

Traces select_traces(const TraceSurvey& survey, const TraceSelection& selection, Index shot,
                     const Traces& traces) {
  return band_pass(muted(survey, selection, shot, traces), survey.sampling.interval,
                   selection.band);
}

// With W = A⁻ᵀPᵀMF:  r = FM(d − PA⁻¹q),  y = (I + WᵀW/λ)⁻¹r,  v = Wy,  u = A⁻¹(q + v/λ),
// φ = ½rᵀy,  ∇φ = Σ Gᵀv
class TraceFit::Misfit final : public Objective {
 public:
  Misfit(TraceFit fit, double lambda, const CgOptions& data_cg)
      : fit_(std::move(fit)), lambda_(lambda), data_cg_(data_cg) {}

  bool admits(const Vector& m) const override { return fit_.survey_.evolution->admits(m); }

  Evaluation evaluate(const Vector& m, Curvature curvature) override {
    const std::shared_ptr<const Evolution::Solver> solver =
        fit_.survey_.evolution->at(m, fit_.context_.poll);
    const Vector sums = fit_.sum_over_shots(4 + 2 * m.size(), [&](Index shot) {
      const Part part = evaluate_shot(*solver, shot);
      return Vector((Vector(4 + 2 * m.size()) << part.value, part.squared_misfit,
                     part.image.squared_residual, part.solves, part.image.gradient,
                     part.image.illumination)
                        .finished());
    });
    fit_.context_.pde_solves += std::lround(sums[3] / static_cast<double>(fit_.survey_.shots()));
    Evaluation result{.value = sums[0],
                      .gradient = sums.segment(4, m.size()),
                      .illumination = sums.tail(m.size()),
                      .squared_misfit = sums[1],
                      .squared_residual = sums[2]};
    if (curvature == Curvature::kNone || !std::isinf(lambda_)) return result;
    result.hessian = [this, solver](const Vector& dm) {
      fit_.context_.pde_solves += 3;
      return fit_.sum_over_shots(dm.size(), [&](Index shot) {
        return solver
            ->pull_back(
                fit_.shot(shot), &dm,
                [&](const Traces& t) { return fit_.weigh_transposed(shot, fit_.weigh(shot, t)); })
            .gradient;
      });
    };
    return result;
  }

 private:
  struct Part {
    Evolution::Image image;
    double value = 0;
    double squared_misfit = 0;
    double solves = 0;
  };

  // Of one shot, whose traces are one column.
  class Gram final : public ReceiverGram {
   public:
    Gram(const TraceFit& fit, const Evolution::Solver& solver, Index shot)
        : fit_(fit), solver_(solver), shot_(shot) {}

    Data apply(const Data& y) const override {
      Data product(y.rows(), y.cols());
      for (Index j = 0; j < y.cols(); ++j) {
        solves += 2;
        product.col(j) =
            apply_to_parts(y.col(j), fit_.survey_.sampling.samples, [&](const Traces& t) {
              return fit_.weigh(shot_, solver_.gram(fit_.weigh_transposed(shot_, t)));
            });
      }
      return product;
    }

    mutable double solves = 0;

   private:
    const TraceFit& fit_;
    const Evolution::Solver& solver_;
    Index shot_;
  };

  // The reduced formulation finds the traces and the gradient in one pass there and back.
  Part evaluate_shot(const Evolution::Solver& solver, Index shot) const {
    const auto gram = std::make_shared<Gram>(fit_, solver, shot);
    Part part;
    const auto solve_for_y = [&](const Traces& predicted) {
      const Traces r = fit_.weigh(shot, fit_.survey_.data[shot] - predicted);
      const DataFit fit =
          solve_in_data_space(gram, Data::Zero(r.size(), 1), r.reshaped().cast<Complex>(),
                              Vector::Ones(r.size()), {.lambda = lambda_, .data_cg = data_cg_});
      part.value = fit.value;
      part.squared_misfit = fit.e.squaredNorm();
      return fit_.weigh_transposed(shot, fit.y.real().reshaped(r.rows(), r.cols()));
    };
    const Evolution::Shot source = fit_.shot(shot);
    if (std::isinf(lambda_)) {
      part.image = solver.pull_back(source, nullptr,
                                    [&](const Traces& t) -> Traces { return -solve_for_y(t); });
      part.solves = 2;
    } else {
      part.image = solver.relax(source, solve_for_y(solver.record(source)), lambda_);
      part.solves = 3 + gram->solves;
    }
    return part;
  }

  TraceFit fit_;
  double lambda_;
  CgOptions data_cg_;
};

TraceFit::TraceFit(const TraceSurvey& survey, const TraceSelection& selection,
                   Eigen::MatrixXd wavelets, Context& context)
    : survey_(survey), selection_(selection), wavelets_(std::move(wavelets)), context_(context) {
  if (wavelets_.size() == 0) wavelets_ = survey.wavelets;
}

Evolution::Shot TraceFit::shot(Index index) const {
  return {index, wavelets_.col(index % wavelets_.cols())};
}

Traces TraceFit::mute(Index shot, Traces traces) const {
  return muted(survey_, selection_, shot, std::move(traces));
}

Traces TraceFit::weigh(Index shot, const Traces& traces) const {
  return select_traces(survey_, selection_, shot, traces);
}

Traces TraceFit::weigh_transposed(Index shot, const Traces& traces) const {
  return mute(shot, band_pass(traces, survey_.sampling.interval, selection_.band));
}

Vector TraceFit::sum_over_shots(Index size, const std::function<Vector(Index)>& term) const {
  const Index ranks = context_.team == nullptr ? 1 : context_.team->size();
  const Index rank = context_.team == nullptr ? 0 : context_.team->rank();
  Vector sum = ordered_sum((survey_.shots() + ranks - 1 - rank) / ranks, size,
                           [&](Index i) { return term(rank + i * ranks); });
  pool(context_.team, sum);
  return sum;
}

std::vector<Traces> TraceFit::predict(const Vector& m) const {
  const auto solver = survey_.evolution->at(m, context_.poll);
  std::vector<Traces> traces(survey_.shots(),
                             Traces::Zero(survey_.sampling.samples, survey_.weights.rows()));
  sum_over_shots(1, [&](Index index) -> Vector {
    traces[index] = solver->record(shot(index));
    return Vector::Zero(1);
  });
  for (Traces& one : traces) {
    pool(context_.team, one);
    if (!one.allFinite())
      throw NumericalError("the solution overflows; check the model, or shorten time_step");
  }
  ++context_.pde_solves;
  return traces;
}

Eigen::MatrixXd TraceFit::estimate_wavelets(const Vector& m, bool per_shot) const {
  const std::vector<Traces> predicted = predict(m);
  Eigen::MatrixXd estimates(wavelets_.rows(), per_shot ? survey_.shots() : wavelets_.cols());
  MatchingFilter all(survey_.sampling.samples);
  for (Index index = 0; index < survey_.shots(); ++index) {
    MatchingFilter own(survey_.sampling.samples);
    own.add(mute(index, predicted[index]), mute(index, survey_.data[index]));
    all.sums += own.sums;
    if (per_shot) estimates.col(index) = own(shot(index).wavelet);
  }
  for (Index j = 0; !per_shot && j < estimates.cols(); ++j)
    estimates.col(j) = all(wavelets_.col(j));
  return estimates;
}

double TraceFit::lambda_scale(const Vector& m) const {
  const auto solver = survey_.evolution->at(m, context_.poll);
  const Index middle = survey_.shots() / 2;
  const auto map = [&](const Traces& t) {
    return weigh(middle, solver->gram(weigh_transposed(middle, t)));
  };
  return largest_eigenvalue(
      survey_.data[middle].size(),
      [&](const Eigen::VectorXcd& y) { return apply_to_parts(y, survey_.sampling.samples, map); },
      0.05);
}

std::shared_ptr<Objective> TraceFit::objective(double lambda, const CgOptions& data_cg) const {
  return std::make_shared<Misfit>(*this, lambda, data_cg);
}

}  // namespace pdeinv
