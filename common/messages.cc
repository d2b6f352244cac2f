#include "common/messages.h"

#include <fmt/core.h>
#include <google/protobuf/io/coded_stream.h>
#include <google/protobuf/io/zero_copy_stream_impl_lite.h>

#include "common/text.h"

namespace pdeinv {
namespace {

void visit_all(google::protobuf::Message& message, const std::string& path,
               const MessageVisitor& visit);

// They are the API's one map of messages. Reflection would reach only a copy of it.
void visit_parameters(google::protobuf::Message& message, const std::string& path,
                      const MessageVisitor& visit) {
  auto* model = dynamic_cast<v1::Model*>(&message);
  if (model == nullptr) return;
  for (const std::string& name : sorted_keys(model->parameters()))
    visit_all(model->mutable_parameters()->at(name), join_path(path, printable(name.substr(0, 64))),
              visit);
}

void visit_all(google::protobuf::Message& message, const std::string& path,
               const MessageVisitor& visit) {
  visit(message, path);
  const google::protobuf::Reflection& reflection = *message.GetReflection();
  std::vector<const google::protobuf::FieldDescriptor*> fields;
  reflection.ListFields(message, &fields);
  for (const auto* field : fields) {
    if (field->message_type() == nullptr) continue;
    const std::string key = join_path(path, field->name());
    if (field->is_map()) {
      visit_parameters(message, key, visit);
      continue;
    }
    if (!field->is_repeated()) {
      visit_all(*reflection.MutableMessage(&message, field), key, visit);
      continue;
    }
    for (int i = 0; i < reflection.FieldSize(message, field); ++i) {
      visit_all(*reflection.MutableRepeatedMessage(&message, field, i),
                fmt::format("{}[{}]", key, i), visit);
    }
  }
}

}  // namespace

std::string short_name(const google::protobuf::EnumValueDescriptor& value) {
  const std::size_t prefix = value.type()->value(0)->name().rfind("UNSPECIFIED");
  return lower_case(value.name().substr(prefix));
}

bool is_study(const v1::JobSpec& spec) { return spec.task() > v1::JobSpec::TASK_INVERT; }

std::string headline(const v1::Verdict& verdict) {
  if (!verdict.has_unexplained()) return short_name(verdict.grade());
  return fmt::format("{}, with {} of the data unexplained{}", short_name(verdict.grade()),
                     format_percent(verdict.unexplained()),
                     verdict.has_held_out()
                         ? ", and " + format_percent(verdict.held_out()) + " of the held-out shots"
                         : "");
}

std::string canonical_bytes(const google::protobuf::Message& message) {
  std::string bytes;
  google::protobuf::io::StringOutputStream stream(&bytes);
  google::protobuf::io::CodedOutputStream coded(&stream);
  coded.SetSerializationDeterministic(true);
  message.SerializeToCodedStream(&coded);
  coded.Trim();
  return bytes;
}

bool has_ended(const v1::Job& job) {
  return job.state() == v1::Job::STATE_SUCCEEDED || job.state() == v1::Job::STATE_FAILED ||
         job.state() == v1::Job::STATE_CANCELLED;
}

void for_each_message(google::protobuf::Message& root, const MessageVisitor& visit) {
  visit_all(root, "", visit);
}

void for_each_array(google::protobuf::Message& root,
                    const std::function<void(v1::Array&, const std::string& path)>& visit) {
  for_each_message(root, [&](google::protobuf::Message& message, const std::string& path) {
    if (auto* array = dynamic_cast<v1::Array*>(&message)) visit(*array, path);
  });
}

std::string join_path(const std::string& parent, const std::string& key) {
  return parent.empty() ? key : parent + "." + key;
}

}  // namespace pdeinv
