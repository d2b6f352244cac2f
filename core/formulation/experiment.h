#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "core/physics/physics.h"

namespace pdeinv {

// One frequency of a survey: its PDE, its sources and what was measured.
struct Experiment {
  // A NaN in `measured` was not recorded, and gets weight zero. Empty weights are all one.
  Experiment(std::shared_ptr<const Physics> pde, Data measured, Eigen::MatrixXd given_weights = {});

  Index source_count() const { return sources.rows(); }

  // d + baseline·diag(c), which Pu is to match for sources of weight c.
  Data total_data(const Eigen::VectorXcd& c) const;

  // The root mean square of each receiver's weights, over what it recorded.
  Vector receiver_weights() const;

  std::shared_ptr<const Physics> physics;
  SparseMatrix sources;  // qᵀ
  Data data;             // d, zero where not recorded.
  Data baseline;  // If d is a difference: what unit sources give in the model it is taken from.
  Eigen::VectorXcd calibration;  // What each shot's measurements have been divided by.
  Eigen::MatrixXd weights;       // w: the misfit is a function of w ∘ (Pu − d).
  // The phase misfit ignores amplitudes. If `weights` compensate for those, it uses these instead.
  Eigen::MatrixXd phase_weights;
  Precision precision = Precision::kDouble;  // The precision of its PDE solves.
};

using Experiments = std::vector<std::shared_ptr<const Experiment>>;

// The experiment as if these shots had not been recorded, or as if only they had.
Experiment without_shots(Experiment experiment, const std::vector<Index>& shots);
Experiment only_shots(const Experiment& experiment, const std::vector<Index>& shots);

// With the physics' readings R, or else the identity:
Data measure(const Physics& physics, Data at_receivers);  // R(Pu)
Data distribute(const Physics& physics, Data y);          // Rᵀy, at the receivers
Data couple(const Physics& physics, Data gram);           // R(I ⊗ WᴴW)Rᵀ

// The sources, grouped by equal columns of weights. A group shares its penalty system.
std::vector<std::vector<Index>> group_sources(const Eigen::MatrixXd& weights);

enum class ShotSampling {
  kAll,
  kEncoded,  // Sums of all shots with random signs. The shots must share their weights.
  kSubset,
};

// An experiment with `count` shots, whose least-squares misfit is the whole one's on average. The
// same seed gives the same draw everywhere.
std::shared_ptr<const Experiment> sample_shots(const std::shared_ptr<const Experiment>& whole,
                                               ShotSampling sampling, Index count,
                                               const std::vector<std::int64_t>& seed);

}  // namespace pdeinv
