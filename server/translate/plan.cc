#include "server/translate/plan.h"

#include "common/messages.h"
#include "common/orientation.h"
#include "common/text.h"
#include "server/error.h"
#include "server/translate/method.h"
#include "server/translate/pairing.h"
#include "server/translate/recipes.h"

namespace pdeinv::server {
namespace {

constexpr std::size_t kMaxNameBytes = 200;
constexpr std::size_t kMaxLabelBytes = 4096;
constexpr int kMaxStages = 1000;

// Keys of an array that mean nothing where it stands.
void check_annotations(const v1::Array& array, const std::string& path, bool has_readings) {
  if (array.file().size() > kMaxLabelBytes) reject(path + ".file", "is too long for a path");
  if (array.has_read() && array.file().empty())
    reject(path + ".read", "is for a file that the command line reads; apply it to the values");
  const bool table = path == "survey.sources" || path == "survey.receivers" ||
                     path == "survey.electrodes" || path == "survey.topography";
  if (!table && !(has_readings && path == "survey.data") && !array.columns().empty()) {
    reject(path, "has column names, which only a table of positions may have");
  }
  const bool is_matrix = path.starts_with("physics.operator") || path.starts_with("physics.ode");
  if (!is_matrix && !array.sparse_shape().empty()) reject(path, "must not be sparse");
  const bool is_cells = path.starts_with("model.") || path.starts_with("physics.helmholtz.") ||
                        path == "survey.baseline";
  if (!is_cells && array.has_grid())
    reject(path + ".grid", "only an array over the model has a grid");
  const bool has_unit = table || (is_cells && path != "model.fixed" && !path.ends_with(".quality"));
  if (!has_unit && !array.unit().empty())
    reject(path + ".unit", "this array has no unit; remove the key");
  if (array.unit().size() > kMaxNameBytes) reject(path + ".unit", "is too long");
}

}  // namespace

void reject_unknown_fields(google::protobuf::Message& request) {
  for_each_message(request, [](const google::protobuf::Message& message, const std::string& path) {
    const auto& reflection = *message.GetReflection();
    if (const auto& unknown = reflection.GetUnknownFields(message); !unknown.empty()) {
      reject(path.empty() ? "request" : path,
             "has field number {}, which this server does not know; upgrade the server",
             unknown.field(0).number());
    }
    std::vector<const google::protobuf::FieldDescriptor*> fields;
    reflection.ListFields(message, &fields);
    for (const auto* field : fields) {
      if (field->enum_type() == nullptr || field->is_repeated()) continue;
      const int number = reflection.GetEnumValue(message, field);
      if (field->enum_type()->FindValueByNumber(number) != nullptr) continue;
      reject(join_path(path, field->name()),
             "has the value {}, which this server does not know; upgrade the server", number);
    }
  });
}

Capacity Capacity::of_each(int ranks) const {
  return {rank_threads > 0 ? rank_threads : std::max(1, threads / ranks),
          rank_memory_bytes > 0 ? rank_memory_bytes : memory_bytes / ranks};
}

void Capacity::require(const Cost& cost) const {
  if (cost.bytes <= memory_bytes) return;
  fail(Fault::kExhausted,
       "this needs about {} of memory, and the server has {} for computing; use a coarser grid, "
       "fewer frequencies per stage or optimizer lbfgs, or raise the server's --memory",
       format_bytes(cost.bytes), format_bytes(memory_bytes));
}

Plan::Plan(v1::JobSpec spec, Purpose purpose, const Capacity& capacity, ArrayReader::Open open,
           v1::Resources planned_for)
    : spec_(std::move(spec)),
      purpose_(purpose),
      server_(capacity),
      own_(capacity),
      planned_for_(std::move(planned_for)),
      arrays_(std::move(open)) {
  if (spec_.has_ranks()) {
    if (spec_.ranks() < 1 || (spec_.ranks() > capacity.max_ranks && purpose != Purpose::kReport)) {
      reject("ranks", "is {}; {}", spec_.ranks(),
             capacity.max_ranks == 0
                 ? "this server was built or started without MPI"
                 : fmt::format("give from 1 to {}, or raise the server's --max-ranks",
                               capacity.max_ranks));
    }
    own_ = capacity.of_each(spec_.ranks());
  }
  if (planned_for_.threads() == 0) {
    planned_for_.set_memory_bytes(static_cast<std::int64_t>(own_.memory_bytes));
    planned_for_.set_threads(own_.threads);
  }
  check_keys();
  sizes_ = {.workload = setting_->workload(),
            .frequencies = static_cast<double>(std::max(1, spec_.survey().frequencies_size())),
            .model = static_cast<double>(setting_->model_size()),
            .threads = static_cast<double>(own_.threads),
            .ranks = static_cast<double>(std::max(1, spec_.ranks()))};
  scales_ = {.cell_size = std::ranges::min(setting_->model_grid().spacing),
             .axes = setting_->model_grid().axes(),
             .is_measured = setting_->is_for_measured_data(),
             .is_one_stage = purpose_ == Purpose::kEvaluate};
  cost_ = simulation_cost(sizes_);
  if (purpose_ != Purpose::kReport) own_.require(cost_);
  try {
    read_contents();
  } catch (const Error& error) {
    // A result does not depend on the inputs still being whole.
    if (purpose_ != Purpose::kReport) throw;
    warnings_.emplace_back(error.what());
  }
  if (purpose_ == Purpose::kSimulate) return;
  plan_stages();
  if (purpose_ == Purpose::kInvert || purpose_ == Purpose::kCheck) own_.require(cost_);
}

void Plan::check_keys() {
  reject_unknown_fields(spec_);
  if (spec_.name().size() > kMaxNameBytes) {
    reject("name", "has {} bytes, and the limit is {}", spec_.name().size(), kMaxNameBytes);
  }
  if (spec_.has_time_limit() && !(spec_.time_limit() > 0)) {
    reject("time_limit", "is {}; give a positive number of seconds", spec_.time_limit());
  }
  for_each_array(spec_, [&](const v1::Array& array, const std::string& path) {
    check_annotations(array, path, spec_.physics().has_resistivity());
  });
  const bool has_data = purpose_ != Purpose::kSimulate;
  setting_ = make_setting({spec_, arrays_, has_data, own_.memory_bytes,
                           static_cast<double>(planned_for_.memory_bytes()), own_.threads,
                           purpose_ == Purpose::kCheck});
  model_ = std::make_unique<ModelReader>(spec_.model(), *setting_, arrays_, !has_data);
  observations_ = setting_->observe({spec_.survey(), *setting_, *model_, arrays_, has_data});
  if (!has_data) return;

  check_method(spec_.method(), "method", spec_.survey());
  if (spec_.stages_size() > kMaxStages) {
    reject("stages", "has {} entries, and the limit is {}", spec_.stages_size(), kMaxStages);
  }
  for (int i = 0; i < spec_.stages_size(); ++i) {
    check_method(spec_.stages(i), fmt::format("stages[{}]", i), spec_.survey());
  }
  if (purpose_ == Purpose::kEvaluate) {
    if (!spec_.stages().empty() || spec_.recipe() != 0)
      warnings_.emplace_back("stages are not used here; only method is");
    spec_.clear_stages();
    spec_.clear_recipe();
    v1::Method& method = *spec_.mutable_method();
    if (method.frequencies().empty()) *method.mutable_frequencies() = spec_.survey().frequencies();
  }
}

void Plan::read_contents() {
  const Vector m = model_->initial();
  if (!m.isZero(0)) scales_.model_size = m.cwiseAbs().mean();
  scales_.wavelength_hertz = setting_->wavelength(m, 1);
  observations_->describe(scales_);
  for (std::string& warning : setting_->review(m, arrays_)) warnings_.push_back(std::move(warning));
  if (const v1::Array& initial = spec_.model().initial();
      initial.shape_size() == 2 && !initial.has_value()) {
    if (const auto doubt =
            doubt_orientation(arrays_.numbers(initial, "model.initial"), shape_of(initial)))
      warn("model.initial: " + *doubt);
  }
  if (purpose_ == Purpose::kSimulate) return;
  model_->reference();
  model_->prior();
  model_->box();
  sizes_.workload.source_groups =
      static_cast<double>(observations_->check_data(expand_stages(spec_, scales_)));
}

void Plan::warn(std::string warning) {
  if (std::ranges::count(warnings_, warning) == 0) warnings_.push_back(std::move(warning));
}

// The complete method. Where its defaults do not fit in memory, slower ways to compute the same
// objective are taken, with a warning.
v1::Method Plan::fitted(const v1::Method& given) {
  v1::Method usual = given;
  complete(usual, scales_);
  std::vector<v1::Method> choices(3);
  choices[1].set_hold_fields(false);
  choices[2] = choices[1];
  if (has_penalty_weight(usual))
    choices[2].set_penalty_route(v1::Method::PENALTY_ROUTE_CONJUGATE_GRADIENTS);
  const auto memory = static_cast<double>(planned_for_.memory_bytes());
  Sizes planned = sizes_;
  planned.threads = planned_for_.threads();
  const auto fits = [&](const v1::Method& method) {
    const Stage stage = to_stage(method, spec_.survey());
    const Cost cost = purpose_ == Purpose::kEvaluate
                          ? evaluation_cost(planned, stage, Curvature::kExact)
                          : inversion_cost(planned, {stage});
    return cost.bytes <= memory;
  };
  for (v1::Method& method : choices) {
    method = overridden(method, given);
    complete(method, scales_);
  }
  const auto found = std::ranges::find_if(choices, fits);
  const v1::Method& chosen = found == choices.end() ? choices.back() : *found;
  const auto tell = [&](const std::string& choice) {
    warn(fmt::format("to fit in {}, {}, which is slower; the server's --memory changes that",
                     format_bytes(memory), choice));
  };
  if (chosen.penalty_route() != usual.penalty_route())
    tell("penalty_route is " + short_name(chosen.penalty_route()));
  if (usual.hold_fields() && !chosen.hold_fields()) tell("hold_fields is false");
  return chosen;
}

Cost Plan::for_server(Cost of_one_rank) const {
  // With ranks elsewhere, it holds a few copies of their state.
  constexpr double kBytesPerCell = 1000;
  const bool is_elsewhere = spec_.has_ranks() && server_.rank_memory_bytes > 0;
  of_one_rank.bytes = is_elsewhere ? std::min(kBytesPerCell * sizes_.model, server_.memory_bytes)
                                   : sizes_.ranks * of_one_rank.bytes;
  return of_one_rank;
}

Cost Plan::cost_of_prediction() const {
  Sizes alone = sizes_;
  alone.ranks = 1;
  alone.threads = server_.threads;
  return prediction_cost(alone);
}

Cost Plan::cost_of_evaluation(Curvature curvature) const {
  const Cost cost = evaluation_cost(sizes_, stages_.front(), curvature);
  own_.require(cost);
  return for_server(cost);
}

void Plan::plan_stages() {
  scales_.workload = sizes_.workload;
  scales_.ranks = spec_.ranks();

  methods_ = expand_stages(spec_, scales_);
  for (v1::Method& method : methods_) {
    method = fitted(method);
    const std::string path =
        spec_.stages().empty() ? "method" : fmt::format("stages[{}]", stages_.size());
    check_pairing(method, path, scales_);
    stages_.push_back(to_stage(method, spec_.survey()));
    if (purpose_ != Purpose::kReport) observations_->check_selection(stages_.back(), path);
    stages_.back().reports_chi2 = method.target_chi2() > 0 || scales_.workload.readings > 0;
  }
  for (std::string& warning : unused_key_warnings(spec_, methods_))
    warnings_.push_back(std::move(warning));
  cost_ = inversion_cost(sizes_, stages_);
}

v1::JobSpec Plan::resolved_spec(const RunState& state) const {
  v1::JobSpec spec = spec_;
  spec.clear_stages();
  spec.clear_method();
  spec.clear_recipe();
  for (std::size_t i = 0; i < methods_.size(); ++i) {
    v1::Method& method = methods_.size() == 1 ? *spec.mutable_method() : *spec.add_stages();
    method = methods_[i];
    if (i < state.stages.size()) {
      method.set_gradient_tolerance(gradient_tolerance(stages_[i], state.stages[i]));
      if (const auto beta = state.stages[i].total_variation) {
        method.set_total_variation(*beta);
        method.clear_relative_total_variation();
      }
      const double scale = state.stages[i].misfit_scale;
      if (scale > 0 && !method.has_misfit_scale()) method.set_misfit_scale(scale);
    }
  }
  return spec;
}

Problem Plan::make_problem(Context& context) {
  Problem problem{.space = make_model_space(setting_->model_grid()),
                  .box = model_->box(),
                  .prior = model_->prior()};
  observations_->load(problem, stages_, context);
  return problem;
}

}  // namespace pdeinv::server
