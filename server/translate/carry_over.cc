#include "server/translate/carry_over.h"

#include <google/protobuf/util/message_differencer.h>

#include <memory>

namespace pdeinv::server {

void carry_over(const google::protobuf::Message& before, const google::protobuf::Message& after,
                google::protobuf::Message& stored) {
  const auto& type = *stored.GetDescriptor();
  const auto& r = *stored.GetReflection();
  for (int i = 0; i < type.field_count(); ++i) {
    const auto* field = type.field(i);
    if (google::protobuf::util::MessageDifferencer().CompareWithFields(before, after, {field},
                                                                       {field}))
      continue;
    const bool has_parts = field->message_type() != nullptr && !field->is_map();
    if (has_parts && !field->is_repeated() && r.HasField(before, field) &&
        r.HasField(after, field)) {
      carry_over(r.GetMessage(before, field), r.GetMessage(after, field),
                 *r.MutableMessage(&stored, field));
    } else if (has_parts && field->is_repeated() &&
               r.FieldSize(before, field) == r.FieldSize(after, field) &&
               r.FieldSize(before, field) == r.FieldSize(stored, field)) {
      for (int k = 0; k < r.FieldSize(stored, field); ++k) {
        carry_over(r.GetRepeatedMessage(before, field, k), r.GetRepeatedMessage(after, field, k),
                   *r.MutableRepeatedMessage(&stored, field, k));
      }
    } else {
      const std::unique_ptr<google::protobuf::Message> copy(after.New());
      copy->CopyFrom(after);
      r.SwapFields(&stored, copy.get(), {field});
    }
  }
}

}  // namespace pdeinv::server
