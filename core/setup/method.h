#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/inversion/stages.h"
#include "core/physics/frequency.h"
#include "core/setup/keys.h"

namespace pdeinv::setup {

enum class Preconditioning { kNone, kRegularizer, kDiagonal, kSmoothedDiagonal, kLbfgs };
enum class ReceiverEstimation { kNone, kPerReceiver };
enum class StepControl { kLineSearch, kTrustRegion };

template <>
inline constexpr std::array kValueNames<FormulationKind>{"reduced", "penalty",
                                                         "augmented_lagrangian", "all_at_once"};
template <>
inline constexpr std::array kValueNames<PenaltyRoute>{"data_space", "normal_equations",
                                                      "conjugate_gradients"};
template <>
inline constexpr std::array kValueNames<SourceEstimation>{"none", "per_shot", "per_frequency"};
template <>
inline constexpr std::array kValueNames<ReceiverEstimation>{"none", "per_receiver"};
template <>
inline constexpr std::array kValueNames<CrossValidation>{"none", "if_needed", "always"};
template <>
inline constexpr std::array kValueNames<Algorithm>{"steepest_descent", "lbfgs",
                                                   "sparse_gauss_newton", "gauss_newton", "newton"};
template <>
inline constexpr std::array kValueNames<Preconditioning>{"none", "regularizer", "diagonal",
                                                         "smoothed_diagonal", "lbfgs"};
template <>
inline constexpr std::array kValueNames<StepControl>{"line_search", "trust_region"};
template <>
inline constexpr std::array kValueNames<Misfit>{"least_squares", "huber", "student_t", "phase",
                                                "log_ratio"};
template <>
inline constexpr std::array kValueNames<Discrepancy>{"below", "within", "estimated"};
template <>
inline constexpr std::array kValueNames<Precision>{"adaptive", "single", "double"};
template <>
inline constexpr std::array kValueNames<ShotSampling>{"all", "encoded", "subset"};

// The keys of one stage. Once it has its defaults, those that it does not use are unset.
struct Method {
  std::vector<double> frequencies;
  std::optional<FormulationKind> formulation;
  std::optional<double> lambda;
  std::optional<PenaltyRoute> penalty_route;
  std::optional<SourceEstimation> source_estimation;
  std::optional<double> smoothness;
  std::optional<Algorithm> optimizer;
  std::optional<Preconditioning> preconditioner;
  std::optional<int> history;
  std::optional<double> cg_tolerance;
  std::optional<int> max_cg_iterations;
  std::optional<double> gradient_tolerance;
  std::optional<int> max_iterations;
  std::optional<StepControl> step_control;
  std::vector<double> smoothing_length;
  std::vector<double> lambda_schedule;
  std::optional<bool> lambda_continuation;
  std::optional<int> round_iterations;
  std::optional<bool> data_multipliers;
  std::optional<Misfit> misfit;
  std::optional<double> misfit_scale;
  std::optional<ShotSampling> shot_sampling;
  std::optional<int> shots;
  std::optional<int> seed;
  std::optional<double> total_variation;
  std::optional<double> total_variation_rounding;
  std::optional<double> prior_weight;
  std::optional<double> min_offset;
  std::optional<double> max_offset;
  std::optional<double> relative_total_variation;
  std::optional<double> target_chi2;
  std::optional<double> data_cg_tolerance;
  std::optional<int> max_data_cg_iterations;
  std::optional<bool> hold_fields;
  std::optional<double> low_pass;
  std::optional<double> high_pass;
  std::vector<double> mute_before;
  std::vector<double> mute_after;
  std::vector<std::string> hold;
  std::optional<double> parameter_correlation;
  std::optional<ReceiverEstimation> receiver_estimation;
  std::optional<double> damping;
  std::optional<CrossValidation> cross_validation;
  std::optional<bool> regularize_change;
  std::optional<Discrepancy> discrepancy;
  std::optional<double> outlier_threshold;
  std::optional<std::string> fits;
  std::optional<Precision> precision;
  std::optional<double> points_per_wavelength;
  std::optional<bool> condense;
  std::optional<double> min_gain;

  bool has_penalty_weight() const;
  // Whether no field is carried from one iteration to the next.
  bool carries_no_fields() const;
  bool uses_cg() const;
  bool has_regularizer() const;
  bool is_robust() const;
  bool fits_phase() const { return misfit == Misfit::kPhase; }
  bool samples_shots() const;
  bool cross_validates() const {
    return cross_validation && cross_validation != CrossValidation::kNone;
  }
  // Whether the stage may be left out, once the others have run.
  bool is_optional() const { return cross_validation == CrossValidation::kIfNeeded; }
  bool estimates_receivers() const {
    return receiver_estimation == ReceiverEstimation::kPerReceiver;
  }
  // Whether the objective changes from round to round, so that its values cannot be compared.
  bool keeps_changing_objective() const;
  // Whether a key is set that only the penalty formulation uses.
  bool asks_for_penalty() const;

  template <typename Visit>
  static void for_each_key(const Visit& visit) {
    visit("frequencies", &Method::frequencies);
    visit("formulation", &Method::formulation);
    visit("lambda", &Method::lambda);
    visit("penalty_route", &Method::penalty_route);
    visit("source_estimation", &Method::source_estimation);
    visit("smoothness", &Method::smoothness);
    visit("optimizer", &Method::optimizer);
    visit("preconditioner", &Method::preconditioner);
    visit("history", &Method::history);
    visit("cg_tolerance", &Method::cg_tolerance);
    visit("max_cg_iterations", &Method::max_cg_iterations);
    visit("gradient_tolerance", &Method::gradient_tolerance);
    visit("max_iterations", &Method::max_iterations);
    visit("step_control", &Method::step_control);
    visit("smoothing_length", &Method::smoothing_length);
    visit("lambda_schedule", &Method::lambda_schedule);
    visit("lambda_continuation", &Method::lambda_continuation);
    visit("round_iterations", &Method::round_iterations);
    visit("data_multipliers", &Method::data_multipliers);
    visit("misfit", &Method::misfit);
    visit("misfit_scale", &Method::misfit_scale);
    visit("shot_sampling", &Method::shot_sampling);
    visit("shots", &Method::shots);
    visit("seed", &Method::seed);
    visit("total_variation", &Method::total_variation);
    visit("total_variation_rounding", &Method::total_variation_rounding);
    visit("prior_weight", &Method::prior_weight);
    visit("min_offset", &Method::min_offset);
    visit("max_offset", &Method::max_offset);
    visit("relative_total_variation", &Method::relative_total_variation);
    visit("target_chi2", &Method::target_chi2);
    visit("data_cg_tolerance", &Method::data_cg_tolerance);
    visit("max_data_cg_iterations", &Method::max_data_cg_iterations);
    visit("hold_fields", &Method::hold_fields);
    visit("low_pass", &Method::low_pass);
    visit("high_pass", &Method::high_pass);
    visit("mute_before", &Method::mute_before);
    visit("mute_after", &Method::mute_after);
    visit("hold", &Method::hold);
    visit("parameter_correlation", &Method::parameter_correlation);
    visit("receiver_estimation", &Method::receiver_estimation);
    visit("damping", &Method::damping);
    visit("cross_validation", &Method::cross_validation);
    visit("regularize_change", &Method::regularize_change);
    visit("discrepancy", &Method::discrepancy);
    visit("outlier_threshold", &Method::outlier_threshold);
    visit("fits", &Method::fits);
    visit("precision", &Method::precision);
    visit("points_per_wavelength", &Method::points_per_wavelength);
    visit("condense", &Method::condense);
    visit("min_gain", &Method::min_gain);
  }
};

inline constexpr int kMaxIterations = 1'000'000'000;

// Refuses values out of range. `path` is "method" or "stages[i]", and `frequencies` are the
// survey's.
void check_method(const Method& method, const std::string& path,
                  const std::vector<Frequency>& frequencies);

// The first position of a frequency among the survey's, or −1. It must have any given damping.
int find_frequency(const std::vector<Frequency>& frequencies, double hertz,
                   std::optional<double> damping);

// Each of the survey's frequencies once, if it has any given damping.
std::vector<double> distinct_frequencies(const std::vector<Frequency>& frequencies,
                                         std::optional<double> damping);

// `method` must have its defaults.
Stage to_stage(const Method& method, const std::vector<Frequency>& frequencies);

}  // namespace pdeinv::setup
