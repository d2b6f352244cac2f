#pragma once

#include "core/inversion/coarse_experiments.h"
#include "core/inversion/data_term.h"

namespace pdeinv {

// A PDE that is solved for one frequency at a time.
class SteadyDataTerm final : public DataTerm {
 public:
  // Cheaper PDEs for the same data, which a stage may ask for.
  struct Shortcuts {
    std::vector<std::shared_ptr<const Physics>> condensed;  // For each experiment, or null.
    std::shared_ptr<CoarseExperiments> coarse;              // It may be null.
  };

  // `offsets` are laid out like data. They may be empty if no stage limits them. The shots
  // `held_out` are only predicted.
  explicit SteadyDataTerm(Experiments experiments, Eigen::MatrixXd offsets = {},
                          std::vector<Index> held_out = {}, Shortcuts shortcuts = {})
      : experiments_(std::move(experiments)),
        offsets_(std::move(offsets)),
        held_out_(std::move(held_out)),
        shortcuts_(std::move(shortcuts)) {}

  // One experiment with all its shots, on the job's own mesh. Offsets that the stage leaves out get
  // weight zero. If the stage has a penalty, the rows of the PDE are weighted.
  std::shared_ptr<const Experiment> with_all_shots(const Stage& stage, int index) const;
  // The same without the shots that are held out.
  std::shared_ptr<const Experiment> experiment(const Stage& stage, int index) const;

  Abilities abilities() const override;
  void prepare_stage(const Stage& stage, const Vector& m, StageState& state,
                     Context& context) const override;
  std::shared_ptr<Objective> misfit(const Stage& stage, const StageState& state,
                                    const Shifts& shifts, Context& context) const override;
  Experiments experiments(const Stage& stage) const override;
  PredictionScores score_unfitted_shots(const Stage& stage, const StageState& state,
                                        const Vector& m, const Evaluation& at,
                                        Context& context) const override;
  bool holds_shots_out() const override { return !held_out_.empty(); }
  bool has_outgrown_meshes(const Stage& stage, const StageState& state,
                           const Vector& m) const override;
  LinearizedMisfit linearize_misfit(const Stage& stage, const StageState& state, const Vector& m,
                                    Context& context) const override;
  std::shared_ptr<const DataTerm> with_synthetic_data(const Stage& stage, const StageState& state,
                                                      const Vector& m,
                                                      Context& context) const override;
  std::vector<Check> check_operators(const Stage& stage, const Vector& m, const Vector& dm,
                                     RandomVectors& random, Context& context) const override;
  DataEvidence measure_fit(const FitRequest& request, Context& context) const override;

 private:
  // The shots that cross-validation has set aside, if any.
  std::vector<Index> validation_shots(const Stage& stage, const StageState& state) const;
  // The same as experiment(), without those too.
  std::shared_ptr<const Experiment> fitted_experiment(const Stage& stage, const StageState& state,
                                                      int index) const;

  // One of its experiments, on the mesh and in the precision that the stage takes in this state.
  std::shared_ptr<const Experiment> as_solved(Experiment experiment, const Stage& stage,
                                              const StageState& state, int index,
                                              Context& context) const;
  std::shared_ptr<const Physics> physics_of(const Stage& stage, int index) const;

  Experiments experiments_;
  Eigen::MatrixXd offsets_;
  std::vector<Index> held_out_;
  Shortcuts shortcuts_;
};

}  // namespace pdeinv
