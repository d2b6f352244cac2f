#include <algorithm>
#include <cmath>

#include "core/physics/affine/linear_ode.h"
#include "core/setup/affine/operator_setting.h"
#include "core/setup/reject.h"
#include "core/setup/traces.h"

namespace pdeinv::setup {
namespace {

class OdeSetting final : public OperatorSetting {
 public:
  OdeSetting(OdeKeys& keys, const SettingInputs& inputs)
      : OperatorSetting(inputs, keys.operator_, "physics.ode.operator"),
        keys_(keys),
        defaults_(inputs.defaults.method),
        traces_(inputs, sources_, receivers_) {
    OperatorKeys::for_each_key([&](const std::string& name, auto member) {
      check_real(keys.operator_.*member, "physics.ode.operator." + name);
    });
    const int order = keys_.order.value_or(1);
    keys_.order = order;
    if (order != 1 && order != 2) reject("physics.ode.order", "is {}; give 1 or 2", order);
    if (order == 1 && keys_.initial_rate.is_given())
      reject("physics.ode.initial_rate", "needs order 2");
    if (traces_.sampling().delay != 0)
      reject("survey.delay", "the traces of physics.ode start at time zero; leave it out");

    const AffinePhysics::Terms terms = read_terms();
    const Physics::Layout layout = read_layout();
    ode_ = {terms.a0.real(),        terms.l.real(),        terms.b.real(),     terms.r.real(),
            layout.sampling.real(), layout.sources.real(), read_starts(order), order,
            traces_.sampling()};
    choose_steps(model().initial(0));
    ode_.memory_bytes = stored_field_bytes(
        keys_.stored_field_bytes, "physics.ode.stored_field_bytes", replay_sizes(), inputs);
  }

  Abilities abilities() const override {
    Abilities own = Abilities::of_time_stepping().without_positions();
    own.penalty = own.kept_fields;
    return own;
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

  std::unique_ptr<Observations> observe() const override {
    return observe_traces({traces_, model(), nullptr, [this] { return make_evolution(ode_); },
                           Vector::Ones(ode_.sampling.samples)});
  }

  Method other_defaults(const Method& given, const ProblemScales& scales) const override {
    return time_stepping_defaults(given, scales, defaults_);
  }

 private:
  Replay::Sizes replay_sizes() const {
    return {(ode_.sampling.samples - 1) * ode_.steps_per_sample, ode_.starts.cols() + 1,
            ode_.starts.cols()};
  }

  RealSparseMatrix read_starts(int order) const {
    Triplets entries;
    const auto add = [&](const Array& array, const std::string& path, Index first) {
      if (matrix_shape(array, path) != std::array{unknowns_, sources_})
        reject(path, "must be {} × {}, like q", unknowns_, sources_);
      check_real(array, path);
      const SparseMatrix matrix = read_matrix(array, path);
      for (Index i = 0; i < unknowns_; ++i) {
        for (SparseMatrix::InnerIterator entry(matrix, i); entry; ++entry)
          entries.emplace_back(entry.col(), first + i, entry.value().real());
      }
    };
    if (keys_.initial_state.is_given()) add(keys_.initial_state, "physics.ode.initial_state", 0);
    if (keys_.initial_rate.is_given())
      add(keys_.initial_rate, "physics.ode.initial_rate", unknowns_);
    return from_triplets(sources_, order * unknowns_, entries);
  }

  // A quarter of a radian a step is accurate to 3e-5, and stays stable if the rates grow tenfold.
  void choose_steps(const Vector& m) {
    constexpr double kMaxOdeSteps = 1e8;
    const double wanted = std::max(1.0, 4 * ode_.fastest_rate(m) * ode_.sampling.interval);
    const double steps =
        keys_.steps_per_sample ? *keys_.steps_per_sample : std::exp2(std::ceil(std::log2(wanted)));
    if (!(steps >= 1 && steps * static_cast<double>(ode_.sampling.samples) <= kMaxOdeSteps)) {
      reject("physics.ode.steps_per_sample",
             "is {:g}; give at least 1, and at most {:g} steps in all", steps, kMaxOdeSteps);
    }
    keys_.steps_per_sample = static_cast<int>(steps);
    ode_.steps_per_sample = static_cast<Index>(steps);
  }

  OdeKeys& keys_;
  const MethodDefaults& defaults_;
  TraceReader traces_;
  LinearOde ode_;
};

}  // namespace

std::unique_ptr<const Setting> make_setting(OdeKeys& keys, const SettingInputs& inputs) {
  return std::make_unique<OdeSetting>(keys, inputs);
}

}  // namespace pdeinv::setup
