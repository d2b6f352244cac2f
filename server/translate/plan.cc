#include "server/translate/plan.h"

#include <utility>

#include "common/messages.h"
#include "server/error.h"
#include "server/translate/keys.h"

namespace pdeinv::server {
namespace {

constexpr std::size_t kMaxNameBytes = 200;
constexpr int kMaxRemarks = 50;
constexpr std::size_t kMaxRemarkBytes = 8000;

// Checks the keys that only a server has.
const v1::JobSpec& checked(v1::JobSpec& spec) {
  reject_unknown_fields(spec);
  if (spec.name().size() > kMaxNameBytes)
    reject("name", "has {} bytes, and the limit is {}", spec.name().size(), kMaxNameBytes);
  if (spec.has_time_limit() && !(spec.time_limit() > 0))
    reject("time_limit", "is {}; give a positive number of seconds", spec.time_limit());
  const v1::Survey& survey = spec.survey();
  for (const auto& [key, is_set] : {std::pair{"window", !survey.window().empty()},
                                    {"mute_before", !survey.mute_before().empty()},
                                    {"mute_after", !survey.mute_after().empty()},
                                    {"stack", survey.stack()},
                                    {"review", survey.review()}}) {
    if (is_set && survey.data().file().empty())
      reject(join_path("survey", key),
             "is for shot records that the command line reads; apply it to the values");
  }
  const auto is_long = [](const std::string& remark) { return remark.size() > kMaxRemarkBytes; };
  if (survey.remarks_size() > kMaxRemarks || std::ranges::any_of(survey.remarks(), is_long))
    reject("survey.remarks", "give at most {}, of at most {} bytes each", kMaxRemarks,
           kMaxRemarkBytes);
  return spec;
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
      if (field->enum_type() == nullptr) continue;
      for (int i = 0; i < (field->is_repeated() ? reflection.FieldSize(message, field) : 1); ++i) {
        const int number = field->is_repeated() ? reflection.GetRepeatedEnumValue(message, field, i)
                                                : reflection.GetEnumValue(message, field);
        if (number == 0)
          reject(join_path(path, field->name()), "has an entry without a value; give one");
        if (field->enum_type()->FindValueByNumber(number) != nullptr) continue;
        reject(join_path(path, field->name()),
               "has the value {}, which this server does not know; upgrade the server", number);
      }
    }
  });
}

std::optional<setup::Resources> to_resources(const v1::Resources& resources) {
  if (resources.threads() == 0) return std::nullopt;
  return setup::Resources{static_cast<double>(resources.memory_bytes()), resources.threads()};
}

Plan::Plan(v1::JobSpec spec, setup::PlanOptions options, OpenUpload open)
    : setup::Plan(to_job(checked(spec), open), std::move(options)),
      spec_(std::move(spec)),
      open_(std::move(open)) {
  for (const std::string& remark : spec_.survey().remarks()) warn(remark);
}

v1::Resources Plan::resources() const {
  v1::Resources message;
  message.set_memory_bytes(static_cast<std::int64_t>(planned_for().memory_bytes));
  message.set_threads(planned_for().threads);
  return message;
}

v1::JobSpec Plan::requested_spec() const {
  v1::JobSpec spec = spec_;
  spec.clear_method();
  spec.clear_stages();
  spec.clear_recipe();
  const v1::JobSpec resolved = resolved_spec();
  if (resolved.has_grid()) *spec.mutable_grid() = resolved.grid();
  *spec.mutable_model() = resolved.model();
  const bool is_method = spec_.stages().empty() && requested_stages().size() == 1;
  for (const setup::Method& stage : requested_stages())
    *(is_method ? spec.mutable_method() : spec.add_stages()) = to_proto(stage);
  return spec;
}

v1::JobSpec Plan::resolved_spec(const RunState& state) const {
  v1::JobSpec spec = spec_;
  write_keys(resolved_job(state), spec);
  return spec;
}

}  // namespace pdeinv::server
