#include "server/queue/calls.h"

#include <climits>
#include <future>
#include <set>

#include "common/messages.h"
#include "common/text.h"
#include "server/error.h"
#include "server/translate/records.h"

namespace pdeinv::server {
namespace {

// A call's share of memory, from when it is granted until this is destroyed.
class Reservation {
 public:
  Reservation(Admission& admission, const Cost& cost)
      : admission_(admission), ticket_(admission.issue({.is_call = true})) {
    admission_.request(ticket_, {.cost = cost, .is_call = true}, {[this] { grant_.set_value(); }});
  }
  Reservation(const Reservation&) = delete;
  Reservation& operator=(const Reservation&) = delete;
  ~Reservation() { admission_.release(ticket_); }

  bool wait_briefly() {
    return granted_.wait_for(std::chrono::milliseconds(100)) == std::future_status::ready;
  }

  void wait(const Poll& check) {
    while (!wait_briefly()) check();
  }

 private:
  Admission& admission_;
  Admission::Ticket ticket_;
  std::promise<void> grant_;
  std::future<void> granted_ = grant_.get_future();
};

// Runs `work` ahead of all jobs, and adds what it cost to `figures`.
void compute_call(Engine& engine, const Caller& caller, v1::IterationRecord& figures,
                  const std::function<void(Context&)>& work) {
  engine.pool.run(INT_MAX, caller.check, [&](ComputePool::Turn& turn) {
    const auto start = std::chrono::steady_clock::now();
    Context context{engine.cache, [&] { turn.poll(); }};
    work(context);
    figures.set_pde_solves(context.pde_solves);
    figures.set_factorizations(context.factorizations);
    figures.set_seconds(
        std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
    engine.counters.pde_solves += context.pde_solves;
    engine.counters.factorizations += context.factorizations;
  });
}

// Sends one array, which may be given in several parts.
class ArraySender {
 public:
  ArraySender(SendChunk send, const std::string& name, const Shape& shape, const std::string& unit)
      : send_(std::move(send)) {
    header_.set_name(name);
    header_.mutable_shape()->Add(shape.begin(), shape.end());
    header_.set_unit(unit);
  }

  template <typename Matrix>
  void operator()(const Matrix& part) {
    header_.set_is_complex(Eigen::NumTraits<typename Matrix::Scalar>::IsComplex);
    const std::string_view bytes = bytes_view(part);
    for (std::size_t sent = 0; sent < bytes.size(); sent += kChunkBytes) {
      v1::ArrayChunk chunk = header_;
      chunk.set_data(std::string(bytes.substr(sent, kChunkBytes)));
      send_(chunk);
    }
  }

 private:
  SendChunk send_;
  v1::ArrayChunk header_;
};

std::vector<Data> predict(Engine& engine, const Caller& caller, Plan& plan, const Vector& m,
                          v1::IterationRecord& figures) {
  std::vector<Data> data;
  compute_call(engine, caller, figures, [&](Context& context) {
    data = simulate(plan.setting().make_physics(plan.arrays()), m, context);
  });
  return data;
}

void send_data(const SendChunk& send, const std::string& name, const Plan& plan,
               const std::vector<Data>& data) {
  ArraySender sender(send, name, plan.data_shape(), "");
  for (const Data& frequency : data) sender(frequency);
}

v1::CallSummary start_summary(const Plan& plan) {
  v1::CallSummary summary;
  summary.mutable_warnings()->Add(plan.warnings().begin(), plan.warnings().end());
  *summary.mutable_spec() = plan.resolved_spec();
  // The caller has its own arrays, and they could pass its message limit.
  for_each_array(*summary.mutable_spec(), [](v1::Array& array, const std::string& /*path*/) {
    if (array.values_size() <= kMaxInlineValues) return;
    array.set_sha256(sha256(bytes_view(array.values())));
    array.clear_values();
  });
  return summary;
}

Vector read_direction(const v1::Array& direction, Plan& plan) {
  const Setting& setting = plan.setting();
  check_shape(direction, "direction", setting.model_shape(), "the model's shape");
  check_real(direction, "direction");
  if (!direction.unit().empty() && direction.unit() != setting.internal_unit()) {
    reject("direction.unit", "must be {}", setting.internal_unit());
  }
  return plan.arrays().finite_vector(direction, "direction", setting.model_size());
}

void send_result_array(Engine& engine, const Caller& caller, Plan& plan, const Vector& model,
                       const std::string& name, const SendChunk& send) {
  const Setting& setting = plan.setting();
  const auto send_model = [&](const Vector& m) {
    ArraySender(send, name, setting.model_shape(), plan.model_unit())(plan.express(m));
  };
  const auto send_positions = [&](const Eigen::MatrixXd& points) {
    const Eigen::MatrixXd rows = points.transpose();
    if (rows.size() > 0) ArraySender(send, name, {points.rows(), points.cols()}, "m")(rows);
  };
  if (name == "model") {
    send_model(model);
  } else if (name == "initial") {
    send_model(plan.initial_model());
  } else if (name == "reference") {
    if (const auto reference = plan.reference_model()) send_model(*reference);
  } else if (name == "sources") {
    send_positions(setting.read_sources(plan.arrays()));
  } else if (name == "receivers") {
    send_positions(setting.read_receivers(plan.arrays()));
  } else if (name == "observed") {
    ArraySender sender(send, name, plan.data_shape(), "");
    for (int i = 0; i < plan.data_shape()[0]; ++i) sender(plan.observed(i));
  } else if (name == "predicted") {
    Reservation reservation(engine.admission, plan.cost_of_simulation());
    if (!reservation.wait_briefly()) return;
    v1::IterationRecord figures;
    send_data(send, name, plan, predict(engine, caller, plan, model, figures));
  } else {
    reject("arrays", "there is no array called {}", in_quotes(name));
  }
}

}  // namespace

void simulate_call(Engine& engine, const Caller& caller, const v1::SimulateRequest& request,
                   const SendSummary& send_summary, const SendChunk& send_chunk) {
  Plan plan = engine.plan(caller.owner, request.spec(), Purpose::kSimulate);
  Reservation reservation(engine.admission, plan.cost());
  reservation.wait(caller.check);
  v1::CallSummary summary = start_summary(plan);
  const std::vector<Data> data =
      predict(engine, caller, plan, plan.initial_model(), *summary.mutable_figures());
  send_summary(summary);
  send_data(send_chunk, "data", plan, data);
}

void evaluate_call(Engine& engine, const Caller& caller, const v1::EvaluateRequest& request,
                   const SendSummary& send_summary, const SendChunk& send_chunk) {
  const bool hessian = request.has_direction();
  Plan plan = engine.plan(caller.owner, request.spec(),
                          hessian ? Purpose::kEvaluateWithHessian : Purpose::kEvaluate);
  const Vector direction = hessian ? read_direction(request.direction(), plan) : Vector();
  v1::CallSummary summary = start_summary(plan);
  v1::IterationRecord& figures = *summary.mutable_figures();
  Vector gradient;
  Vector product;
  {
    Reservation reservation(engine.admission, plan.cost());
    reservation.wait(caller.check);
    compute_call(engine, caller, figures, [&](Context& context) {
      const Problem problem = plan.make_problem();
      const Stage& stage = plan.stages().front();
      const Vector m = plan.initial_model();
      const std::vector<double> scales = lambda_scales(problem, stage, m, context);
      const auto objective = make_objective(problem, stage, scales, context);
      const Evaluation at = evaluate_start(*objective, m, stage.optimizer.curvature());
      gradient = at.gradient;
      if (hessian) product = at.hessian(direction);
      figures = to_proto(record_of(at));
      if (const auto reference = plan.reference_model())
        figures.set_model_error((m - *reference).norm());
      summary.mutable_lambda_scales()->Add(scales.begin(), scales.end());
    });
  }
  send_summary(summary);
  const Setting& setting = plan.setting();
  ArraySender(send_chunk, "gradient", setting.model_shape(), "")(gradient);
  ArraySender(send_chunk, "hessian_product", setting.model_shape(), "")(product);
}

void send_result(Engine& engine, const Caller& caller, const v1::GetResultRequest& request,
                 const JobQueue::Result& result,
                 const std::function<void(const v1::GetResultResponse&)>& send) {
  Plan plan = engine.plan(caller.owner, result.spec, Purpose::kReport);
  const JobQueue::Progress& progress = result.progress;
  const RunState unstarted{progress.state ? Vector() : plan.initial_model()};
  const RunState& state = progress.state ? *progress.state : unstarted;

  v1::GetResultResponse part;
  *part.mutable_job() = progress.job;
  for (const std::string& warning : plan.warnings()) {
    if (std::ranges::count(part.job().warnings(), warning) == 0)
      part.mutable_job()->add_warnings(warning);
  }
  send(part);
  *part.mutable_spec() = plan.resolved_spec(state);
  send(part);
  for (const v1::IterationRecord& record : progress.records) {
    *part.mutable_record() = record;
    send(part);
  }
  std::set<std::string> sent;
  const auto send_array = [&](const std::string& name) {
    if (!sent.insert(name).second) return;
    send_result_array(engine, caller, plan, state.model, name, [&](v1::ArrayChunk& chunk) {
      part.mutable_chunk()->Swap(&chunk);
      send(part);
    });
  };
  send_array("model");
  for (const std::string& name : request.arrays()) {
    // The job's message or warnings already say why such an array is left out.
    try {
      send_array(name);
    } catch (const NumericalError&) {
      continue;
    } catch (const Error& error) {
      if (error.fault() != Fault::kDataLoss && error.fault() != Fault::kWrongState) throw;
    }
  }
}

}  // namespace pdeinv::server
