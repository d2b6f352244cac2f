#include "client/formats/json.h"

#include <google/protobuf/util/time_util.h>
#include <nlohmann/json.hpp>

#include "client/error.h"
#include "common/messages.h"

namespace pdeinv::client {
namespace {

using google::protobuf::FieldDescriptor;
using google::protobuf::Message;
using Json = nlohmann::ordered_json;

Json to_json(const Message& message);

// Element i of a repeated field, or the value of a single one if i is negative.
Json field_json(const Message& m, const FieldDescriptor* field, int i) {
  const auto& r = *m.GetReflection();
  switch (field->cpp_type()) {
    case FieldDescriptor::CPPTYPE_DOUBLE:
      return i < 0 ? r.GetDouble(m, field) : r.GetRepeatedDouble(m, field, i);
    case FieldDescriptor::CPPTYPE_INT32:
      return i < 0 ? r.GetInt32(m, field) : r.GetRepeatedInt32(m, field, i);
    case FieldDescriptor::CPPTYPE_INT64:
      return i < 0 ? r.GetInt64(m, field) : r.GetRepeatedInt64(m, field, i);
    case FieldDescriptor::CPPTYPE_BOOL:
      return i < 0 ? r.GetBool(m, field) : r.GetRepeatedBool(m, field, i);
    case FieldDescriptor::CPPTYPE_STRING:
      return i < 0 ? r.GetString(m, field) : r.GetRepeatedString(m, field, i);
    case FieldDescriptor::CPPTYPE_ENUM:
      return short_name(*(i < 0 ? r.GetEnum(m, field) : r.GetRepeatedEnum(m, field, i)));
    case FieldDescriptor::CPPTYPE_MESSAGE:
      return to_json(i < 0 ? r.GetMessage(m, field) : r.GetRepeatedMessage(m, field, i));
    default: throw std::logic_error("no JSON for the type of " + field->full_name());
  }
}

// In the order of its keys.
Json map_json(const Message& message, const FieldDescriptor* field) {
  std::map<std::string, Json> entries;
  for (int i = 0; i < message.GetReflection()->FieldSize(message, field); ++i) {
    const Message& entry = message.GetReflection()->GetRepeatedMessage(message, field, i);
    const auto* type = entry.GetDescriptor();
    entries[field_json(entry, type->map_key(), -1)] = field_json(entry, type->map_value(), -1);
  }
  return entries;
}

Json to_json(const Message& message) {
  std::vector<const FieldDescriptor*> fields;
  message.GetReflection()->ListFields(message, &fields);
  Json object = Json::object();
  for (const FieldDescriptor* field : fields) {
    // They may be thousands, and have a table of their own.
    if (field->message_type() == v1::Finding::descriptor()) continue;
    Json& value = object[field->name()];
    if (field->is_map()) {
      value = map_json(message, field);
      continue;
    }
    if (!field->is_repeated()) {
      value = field_json(message, field, -1);
      continue;
    }
    for (int i = 0; i < message.GetReflection()->FieldSize(message, field); ++i) {
      value.push_back(field_json(message, field, i));
    }
  }
  return object;
}

// Figures that do not exist yet are null.
void add_figures(Json& object, const v1::IterationRecord& record, bool has_objective) {
  const auto figure = [&](double value) { return has_objective ? Json(value) : Json(); };
  object["iterations"] = record.iteration();
  object["objective"] = figure(record.objective());
  object["data_misfit"] = figure(record.data_misfit());
  object["constraint_residual"] = figure(record.constraint_residual());
  object["adjoint_residual"] = figure(record.adjoint_residual());
  object["gradient_norm"] = figure(record.gradient_norm());
  if (record.has_chi2()) object["chi2"] = record.chi2();
  if (record.has_rank()) {
    object["rank"] = record.rank();
    object["resolved_directions"] = record.resolved_directions();
    object["data_share"] = record.data_share();
    object["noise"] = record.noise();
  }
  if (record.has_model_error()) object["model_error"] = record.model_error();
  for (const std::string& name : sorted_keys(record.parameter_errors()))
    object["parameter_errors"][name] = record.parameter_errors().at(name);
  object["pde_solves"] = record.pde_solves();
  object["factorizations"] = record.factorizations();
  object["seconds"] = record.seconds();
}

Json verdict_json(const v1::Verdict& verdict) {
  const auto figure = [](bool is_known, double value) { return is_known ? Json(value) : Json(); };
  Json object{
      {"grade", short_name(verdict.grade())},
      {"unexplained", figure(verdict.has_unexplained(), verdict.unexplained())},
      {"start_unexplained", figure(verdict.has_start_unexplained(), verdict.start_unexplained())},
      {"noise", figure(verdict.has_noise(), verdict.noise())},
      {"reasons", verdict.reasons()}};
  if (verdict.has_held_out()) {
    object["held_out"] = verdict.held_out();
    object["start_held_out"] = verdict.start_held_out();
  }
  return object;
}

Json status_json(const v1::Job& job) {
  Json object{{"id", job.id()},
              {"name", job.name()},
              {"state", short_name(job.state())},
              {"stop_reason", has_ended(job) ? Json(short_name(job.stop_reason())) : Json()}};
  object["verdict"] = job.has_verdict() ? verdict_json(job.verdict()) : Json();
  add_figures(object, job.latest(), job.has_latest());
  object["stage"] = job.latest().stage();
  object["message"] = job.message();
  object["warnings"] = job.warnings();
  object["priority"] = job.priority();
  object["parent_id"] = job.parent_id().empty() ? Json() : Json(job.parent_id());
  object["create_time"] = google::protobuf::util::TimeUtil::ToString(job.create_time());
  object["memory_estimate"] = job.memory_estimate();
  return object;
}

// In ASCII, so that no character in a name can act on a terminal.
std::string dump(const Json& value) {
  return value.dump(2, ' ', true, Json::error_handler_t::replace) + "\n";
}

}  // namespace

std::string job_json(const v1::Job& job, const v1::JobSpec* spec) {
  Json object = status_json(job);
  if (!job.parameters().empty()) object["parameters"] = job.parameters();
  if (spec != nullptr) object["job"] = to_json(*spec);
  return dump(object);
}

StoredSummary read_summary(const Path& summary) {
  const Json object = Json::parse(read_file(summary), nullptr, false);
  if (!object.contains("job")) fail("{} is not a summary that pdeinv wrote", summary.string());
  StoredSummary stored{object["job"].dump()};
  for (const Json& name : object.value("parameters", Json::array())) {
    if (name.is_string()) stored.parameters.push_back(name);
  }
  return stored;
}

std::string job_list_json(const std::vector<v1::Job>& jobs) {
  Json list = Json::array();
  for (const v1::Job& job : jobs) list.push_back(status_json(job));
  return dump(list);
}

std::string call_json(const v1::CallSummary& summary, bool has_objective) {
  Json object{{"name", summary.spec().name()}, {"state", "succeeded"}, {"stop_reason", nullptr}};
  add_figures(object, summary.figures(), has_objective);
  if (!summary.lambda_scales().empty()) object["lambda_scales"] = summary.lambda_scales();
  object["warnings"] = summary.warnings();
  object["job"] = to_json(summary.spec());
  return dump(object);
}

std::string message_json(const Message& message) { return dump(to_json(message)); }

}  // namespace pdeinv::client
