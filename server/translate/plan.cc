#include "server/translate/plan.h"

#include <set>
#include <unordered_set>

#include "common/messages.h"
#include "common/text.h"
#include "server/error.h"
#include "server/translate/method.h"

namespace pdeinv::server {
namespace {

constexpr std::size_t kMaxNameBytes = 200;
constexpr std::size_t kMaxLabelBytes = 4096;
constexpr int kMaxFrequencies = 1000;
constexpr int kMaxStages = 1000;

void check_frequencies(const v1::Survey& survey) {
  const std::string path = "survey.frequencies";
  if (survey.frequencies().empty()) reject(path, "missing; list the frequencies in Hz");
  if (survey.frequencies_size() > kMaxFrequencies) {
    reject(path, "has {} entries, and the limit is {}", survey.frequencies_size(), kMaxFrequencies);
  }
  std::set<double> seen;
  for (const double hertz : survey.frequencies()) {
    if (!(hertz > 0) || std::isinf(hertz)) reject(path, "holds {}; each must be positive", hertz);
    if (!seen.insert(hertz).second) reject(path, "lists {} Hz twice", hertz);
  }
}

// Keys of an array that mean nothing where it stands.
void check_annotations(const v1::Array& array, const std::string& path) {
  if (array.file().size() > kMaxLabelBytes) reject(path + ".file", "is too long for a path");
  const bool table = path == "survey.sources" || path == "survey.receivers";
  if (!table && !array.columns().empty()) {
    reject(path, "has column names, which only a table of positions may have");
  }
  if (path == "survey.data" && !array.unit().empty()) {
    reject(path + ".unit", "data have no unit; they are the field of a unit source");
  }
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

Plan::Plan(v1::JobSpec spec, Purpose purpose, const Capacity& capacity, ArrayReader::Open open)
    : spec_(std::move(spec)), purpose_(purpose), arrays_(std::move(open)) {
  check_keys();
  sizes_ = {.workload = setting_->workload(),
            .frequencies = static_cast<double>(spec_.survey().frequencies_size()),
            .model = static_cast<double>(setting_->model_size()),
            .threads = static_cast<double>(capacity.threads)};
  plan_stages(capacity);

  try {
    check_contents(capacity);
  } catch (const Error& error) {
    // A result does not depend on the inputs still being whole.
    if (purpose_ != Purpose::kReport) throw;
    warnings_.emplace_back(error.what());
  }
}

void Plan::check_contents(const Capacity& capacity) {
  initial_model();
  setting_->read_sources(arrays_);
  setting_->read_receivers(arrays_);
  if (purpose_ == Purpose::kSimulate) return;
  reference_model();
  sizes_.workload.source_groups = count_source_groups();
  plan_stages(capacity);
}

void Plan::check_keys() {
  reject_unknown_fields(spec_);
  if (spec_.name().size() > kMaxNameBytes) {
    reject("name", "has {} bytes, and the limit is {}", spec_.name().size(), kMaxNameBytes);
  }
  if (spec_.has_time_limit() && !(spec_.time_limit() > 0)) {
    reject("time_limit", "is {}; give a positive number of seconds", spec_.time_limit());
  }
  for_each_array(spec_, check_annotations);
  setting_ = make_setting(spec_);
  check_frequencies(spec_.survey());
  setting_->check_model(spec_.model().initial(), "model.initial");
  if (purpose_ == Purpose::kSimulate) return;

  if (spec_.model().has_reference()) {
    setting_->check_model(spec_.model().reference(), "model.reference");
  }
  check_shape(spec_.survey().data(), "survey.data", data_shape(), "[frequency, source, receiver]");
  check_method(spec_.method(), "method", spec_.survey());
  if (spec_.stages_size() > kMaxStages) {
    reject("stages", "has {} entries, and the limit is {}", spec_.stages_size(), kMaxStages);
  }
  for (int i = 0; i < spec_.stages_size(); ++i) {
    check_method(spec_.stages(i), fmt::format("stages[{}]", i), spec_.survey());
  }
}

void Plan::plan_stages(const Capacity& capacity) {
  cost_ = simulation_cost(sizes_);
  if (purpose_ != Purpose::kSimulate) {
    v1::JobSpec spec;
    *spec.mutable_survey()->mutable_frequencies() = spec_.survey().frequencies();
    *spec.mutable_method() = spec_.method();
    const bool staged = purpose_ == Purpose::kInvert || purpose_ == Purpose::kReport;
    if (staged) {
      *spec.mutable_stages() = spec_.stages();
    } else if (spec.method().frequencies().empty()) {
      *spec.mutable_method()->mutable_frequencies() = spec.survey().frequencies();
    }
    methods_ = expand_stages(spec);
    stages_.clear();
    for (v1::Method& method : methods_) {
      complete(method, sizes_.workload.cheaper_route());
      stages_.push_back(to_stage(method, spec.survey()));
    }
    warnings_ = unused_key_warnings(spec, methods_);
    if (!staged) {
      if (!spec_.stages().empty()) warnings_.emplace_back("stages are not used by evaluate");
      const bool hessian = purpose_ == Purpose::kEvaluateWithHessian;
      stages_[0].optimizer = {.algorithm = hessian ? Algorithm::kGaussNewton : Algorithm::kLbfgs,
                              .history = 0};
      stages_[0].max_iterations = 0;
    }
    cost_ = inversion_cost(sizes_, stages_);
  }
  if (cost_.bytes > capacity.memory_bytes && purpose_ != Purpose::kReport) {
    fail(Fault::kExhausted,
         "this needs about {} of memory, and the server has {} for computing; use a coarser grid, "
         "fewer frequencies per stage or optimizer lbfgs, or raise the server's --memory",
         format_bytes(cost_.bytes), format_bytes(capacity.memory_bytes));
  }
}

// Also refuses data that cannot be fitted.
double Plan::count_source_groups() {
  const Shape shape = data_shape();
  std::vector<bool> used(shape[0]);
  for (const Stage& stage : stages_) {
    for (const int frequency : stage.experiments) used[frequency] = true;
  }
  std::size_t most = 1;
  for (Index frequency = 0; frequency < shape[0]; ++frequency) {
    std::unordered_set<std::vector<bool>> patterns;
    for (Index source = 0; source < shape[1]; ++source) {
      const Index first = (frequency * shape[1] + source) * shape[2];
      const auto shot =
          arrays_.complex_slice(spec_.survey().data(), "survey.data", first, shape[2]);
      std::vector<bool> recorded(shape[2]);
      for (Index i = 0; i < shape[2]; ++i) {
        if (std::isinf(shot[i].real()) || std::isinf(shot[i].imag())) {
          reject("survey.data", "is infinite at {}; use NaN for what was not recorded",
                 format_position(shape, first + i));
        }
        recorded[i] = shot[i] == shot[i];
      }
      patterns.insert(std::move(recorded));
    }
    if (used[frequency] && patterns.size() == 1 && patterns.contains(std::vector<bool>(shape[2]))) {
      reject("survey.data", "is all NaN at {} Hz; leave that frequency out of the stages",
             spec_.survey().frequencies(static_cast<int>(frequency)));
    }
    most = std::max(most, patterns.size());
  }
  return static_cast<double>(most);
}

v1::JobSpec Plan::resolved_spec(const RunState& state) const {
  v1::JobSpec spec = spec_;
  spec.clear_stages();
  spec.clear_method();
  for (std::size_t i = 0; i < methods_.size(); ++i) {
    v1::Method& method = methods_.size() == 1 ? *spec.mutable_method() : *spec.add_stages();
    method = methods_[i];
    if (i < state.stages.size()) {
      method.set_gradient_tolerance(gradient_tolerance(stages_[i], state.stages[i]));
    }
  }
  return spec;
}

Shape Plan::data_shape() const {
  const Workload workload = setting_->workload();
  return {spec_.survey().frequencies_size(), static_cast<Index>(workload.sources),
          static_cast<Index>(workload.receivers)};
}

Vector Plan::initial_model() {
  return setting_->read_model(spec_.model().initial(), "model.initial", arrays_);
}

std::optional<Vector> Plan::reference_model() {
  if (!spec_.model().has_reference()) return std::nullopt;
  return setting_->read_model(spec_.model().reference(), "model.reference", arrays_);
}

Data Plan::observed(int frequency) {
  const Shape shape = data_shape();
  const Index count = shape[1] * shape[2];
  return arrays_.complex_slice(spec_.survey().data(), "survey.data", frequency * count, count)
      .reshaped(shape[2], shape[1]);
}

Problem Plan::make_problem() {
  Problem problem{.differences = setting_->differences()};
  for (std::shared_ptr<const Physics>& physics : setting_->make_physics(arrays_)) {
    const auto frequency = static_cast<int>(problem.experiments.size());
    problem.experiments.push_back(
        std::make_shared<Experiment>(std::move(physics), observed(frequency)));
  }
  return problem;
}

}  // namespace pdeinv::server
