#include "server/translate/keys.h"

#include <google/protobuf/text_format.h>
#include <gtest/gtest.h>

#include "server/translate/carry_over.h"

namespace pdeinv::server {
namespace {

using google::protobuf::FieldDescriptor;
using google::protobuf::Message;

// Sets every field but the arrays. `choice` picks each enum's value and the kind of physics.
void fill(Message& message, int choice) {
  const auto& r = *message.GetReflection();
  const auto& type = *message.GetDescriptor();
  for (int i = 0; i < type.field_count(); ++i) {
    const FieldDescriptor* f = type.field(i);
    const bool add = f->is_repeated();
    if (f->real_containing_oneof() != nullptr && i != choice % type.field_count()) continue;
    switch (f->cpp_type()) {
      case FieldDescriptor::CPPTYPE_DOUBLE:
        add ? r.AddDouble(&message, f, i + 0.5) : r.SetDouble(&message, f, i + 0.5);
        break;
      case FieldDescriptor::CPPTYPE_INT32: r.SetInt32(&message, f, i + 1); break;
      case FieldDescriptor::CPPTYPE_INT64: r.AddInt64(&message, f, i + 1); break;
      case FieldDescriptor::CPPTYPE_BOOL: r.SetBool(&message, f, true); break;
      case FieldDescriptor::CPPTYPE_STRING:
        add ? r.AddString(&message, f, f->name()) : r.SetString(&message, f, f->name());
        break;
      case FieldDescriptor::CPPTYPE_ENUM: {
        const int value = 1 + choice % (f->enum_type()->value_count() - 1);
        add ? r.AddEnumValue(&message, f, value) : r.SetEnumValue(&message, f, value);
        break;
      }
      default:
        if (f->message_type() == v1::Array::descriptor()) {
          dynamic_cast<v1::Array&>(add ? *r.AddMessage(&message, f)
                                       : *r.MutableMessage(&message, f))
              .set_value(i);
        } else {
          fill(add ? *r.AddMessage(&message, f) : *r.MutableMessage(&message, f), choice);
        }
    }
  }
}

TEST(Keys, EveryFieldReachesCoreAndComesBack) {
  for (int choice = 0; choice < v1::Physics::descriptor()->field_count(); ++choice) {
    v1::JobSpec spec;
    fill(spec, choice);
    v1::JobSpec copy;
    write_keys(to_job(spec, {}), copy);
    // These are the server's alone.
    spec.clear_name();
    spec.clear_priority();
    spec.clear_time_limit();
    // And these are the client's.
    for (const char* name :
         {"window", "mute_before", "mute_after", "stack", "review", "findings", "remarks"})
      v1::Survey::GetReflection()->ClearField(spec.mutable_survey(),
                                              v1::Survey::descriptor()->FindFieldByName(name));
    EXPECT_EQ(copy.DebugString(), spec.DebugString());
  }
}

v1::JobSpec parsed(const std::string& text) {
  v1::JobSpec spec;
  EXPECT_TRUE(google::protobuf::TextFormat::ParseFromString(text, &spec));
  return spec;
}

TEST(CarryOver, KeepsTheDefaultsThatAChangeDoesNotTouch) {
  v1::JobSpec stored = parsed("stages { history: 3 lambda: 1 } stages { history: 3 lambda: 1 }");
  carry_over(parsed("stages { history: 10 lambda: 2 } stages { history: 10 lambda: 2 }"),
             parsed("priority: 4 stages { history: 10 lambda: 2 } stages { history: 10 seed: 5 }"),
             stored);
  EXPECT_EQ(stored.DebugString(),
            parsed("priority: 4 stages { history: 3 lambda: 1 } stages { history: 3 seed: 5 }")
                .DebugString());
}

}  // namespace
}  // namespace pdeinv::server
