#include "common/messages.h"

#include <fmt/core.h>

#include "common/text.h"

namespace pdeinv {
namespace {

void visit_all(google::protobuf::Message& message, const std::string& path,
               const MessageVisitor& visit) {
  visit(message, path);
  const google::protobuf::Reflection& reflection = *message.GetReflection();
  std::vector<const google::protobuf::FieldDescriptor*> fields;
  reflection.ListFields(message, &fields);
  for (const auto* field : fields) {
    if (field->message_type() == nullptr) continue;
    const std::string key = join_path(path, field->name());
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

std::string headline(const v1::Verdict& verdict) {
  if (!verdict.has_unexplained()) return short_name(verdict.grade());
  return fmt::format("{}, with {} of the data unexplained", short_name(verdict.grade()),
                     format_percent(verdict.unexplained()));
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
