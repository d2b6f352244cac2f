#include "common/messages.h"
#include "core/physics/affine/linear_ode.h"
#include "server/error.h"
#include "server/translate/model.h"
#include "server/translate/operator_setting.h"
#include "server/translate/traces.h"

namespace pdeinv::server {
namespace {

class OdeSetting final : public OperatorSetting {
 public:
  explicit OdeSetting(const SettingInputs& inputs)
      : OperatorSetting(inputs, inputs.spec.physics().ode().operator_(), "physics.ode.operator"),
        options_(*inputs.spec.mutable_physics()->mutable_ode()),
        traces_(inputs, sources_, receivers_) {
    for_each_array(options_, [](const v1::Array& array, const std::string& key) {
      check_real(array, "physics.ode." + key);
    });
    if (!options_.has_order()) options_.set_order(1);
    if (options_.order() != 1 && options_.order() != 2)
      reject("physics.ode.order", "is {}; give 1 or 2", options_.order());
    if (options_.order() == 1 && options_.has_initial_rate())
      reject("physics.ode.initial_rate", "needs order 2");
    if (traces_.sampling().delay != 0)
      reject("survey.delay", "the traces of physics.ode start at time zero; leave it out");

    const AffinePhysics::Terms terms = read_terms(inputs.arrays);
    const Physics::Layout layout = read_layout(inputs.arrays);
    ode_ = {terms.a0.real(),
            terms.l.real(),
            terms.b.real(),
            terms.r.real(),
            layout.sampling.real(),
            layout.sources.real(),
            read_starts(inputs.arrays),
            options_.order(),
            traces_.sampling()};
    choose_steps(ModelReader(inputs.spec.model(), *this, inputs.arrays, true).initial());
    ode_.memory_bytes = stored_field_bytes(
        options_.has_stored_field_bytes() ? std::optional(options_.stored_field_bytes())
                                          : std::nullopt,
        "physics.ode.stored_field_bytes", replay_sizes(), inputs);
  }

  Workload workload() const override {
    Workload w = OperatorSetting::workload();
    w.factor_work = w.factor_entries = 0;
    w.stepping = {.samples = static_cast<double>(ode_.sampling.samples),
                  .work = 30 * w.unknowns * static_cast<double>(replay_sizes().steps),
                  .bytes = 500 * w.unknowns,
                  .replay_bytes = Replay::bytes(replay_sizes(), ode_.memory_bytes)};
    return w;
  }

  std::unique_ptr<Observations> observe(const Observations::Inputs& inputs) const override {
    return observe_traces(inputs, {traces_, [this] { return make_evolution(ode_); },
                                   Vector::Ones(ode_.sampling.samples)});
  }

 private:
  Replay::Sizes replay_sizes() const {
    return {(ode_.sampling.samples - 1) * ode_.steps_per_sample, ode_.starts.cols() + 1,
            ode_.starts.cols()};
  }

  RealSparseMatrix read_starts(ArrayReader& arrays) const {
    Triplets entries;
    const auto add = [&](const v1::Array& array, const std::string& path, Index first) {
      if (matrix_shape(array, path) != std::array{unknowns_, sources_})
        reject(path, "must be {} × {}, like q", unknowns_, sources_);
      const SparseMatrix matrix = arrays.matrix(array, path);
      for (Index i = 0; i < unknowns_; ++i) {
        for (SparseMatrix::InnerIterator entry(matrix, i); entry; ++entry)
          entries.emplace_back(entry.col(), first + i, entry.value().real());
      }
    };
    if (options_.has_initial_state()) add(options_.initial_state(), "physics.ode.initial_state", 0);
    if (options_.has_initial_rate())
      add(options_.initial_rate(), "physics.ode.initial_rate", unknowns_);
    return from_triplets(sources_, options_.order() * unknowns_, entries);
  }

  // A quarter of a radian a step is accurate to 3e-5, and stays stable if the rates grow tenfold.
  void choose_steps(const Vector& m) {
    constexpr double kMaxOdeSteps = 1e8;
    const double wanted = std::max(1.0, 4 * ode_.fastest_rate(m) * ode_.sampling.interval);
    const double steps = options_.has_steps_per_sample() ? options_.steps_per_sample()
                                                         : std::exp2(std::ceil(std::log2(wanted)));
    if (!(steps >= 1 && steps * static_cast<double>(ode_.sampling.samples) <= kMaxOdeSteps)) {
      reject("physics.ode.steps_per_sample",
             "is {:g}; give at least 1, and at most {:g} steps in all", steps, kMaxOdeSteps);
    }
    options_.set_steps_per_sample(static_cast<int>(steps));
    ode_.steps_per_sample = options_.steps_per_sample();
  }

  v1::Ode& options_;
  TraceReader traces_;
  LinearOde ode_;
};

}  // namespace

std::unique_ptr<const Setting> make_ode_setting(const SettingInputs& inputs) {
  return std::make_unique<OdeSetting>(inputs);
}

}  // namespace pdeinv::server
