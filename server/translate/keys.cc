#include "server/translate/keys.h"

#include <fmt/core.h>
#include <google/protobuf/reflection.h>

#include <algorithm>
#include <stdexcept>

#include "common/messages.h"
#include "common/text.h"

namespace pdeinv::server {
namespace {

using google::protobuf::FieldDescriptor;
using google::protobuf::Message;
using Parameters = std::map<std::string, setup::ParameterKeys>;

template <typename Value>
concept Scalar = std::is_arithmetic_v<Value> || std::same_as<Value, std::string>;

const FieldDescriptor* field_named(const Message& message, const std::string& name) {
  if (const FieldDescriptor* field = message.GetDescriptor()->FindFieldByName(name)) return field;
  throw std::logic_error(message.GetTypeName() + " has no field " + name);
}

// One field of a message, to be copied into its key.
struct FieldReader {
  template <typename Keys>
  static void read_keys(const Message& from, const std::string& path, const OpenUpload& open,
                        Keys& keys) {
    Keys::for_each_key([&](const char* name, auto member) {
      const FieldDescriptor* own = field_named(from, name);
      if (own->is_repeated() || from.GetReflection()->HasField(from, own))
        FieldReader{from, own, join_path(path, name), open}.read(keys.*member);
    });
  }

  const google::protobuf::Reflection& reflection() const { return *message.GetReflection(); }
  const Message& part() const { return reflection().GetMessage(message, field); }

  template <typename Enum>
  Enum to_enum(const google::protobuf::EnumValueDescriptor& value) const {
    const auto& names = setup::kValueNames<Enum>;
    const auto found = std::ranges::find(names, short_name(value));
    if (found == names.end()) throw std::logic_error(path + " has a value that core lacks");
    return static_cast<Enum>(found - names.begin());
  }

  void read(bool& key) const { key = reflection().GetBool(message, field); }
  void read(int& key) const { key = reflection().GetInt32(message, field); }
  void read(double& key) const { key = reflection().GetDouble(message, field); }
  void read(std::string& key) const { key = reflection().GetString(message, field); }
  void read(setup::Array& key) const {
    key = to_array(dynamic_cast<const v1::Array&>(part()), path, open);
  }

  template <typename Value>
  void read(Value& key) const {
    if constexpr (std::is_enum_v<Value>) {
      key = to_enum<Value>(*reflection().GetEnum(message, field));
    } else {
      read_keys(part(), path, open, key);
    }
  }

  template <typename Value>
  void read(std::optional<Value>& key) const {
    read(key.emplace());
  }

  template <typename Value>
  void read(std::vector<Value>& key) const {
    if constexpr (std::is_enum_v<Value>) {
      for (int i = 0; i < reflection().FieldSize(message, field); ++i)
        key.push_back(to_enum<Value>(*reflection().GetRepeatedEnum(message, field, i)));
    } else if constexpr (Scalar<Value>) {
      for (const Value& value : reflection().GetRepeatedFieldRef<Value>(message, field))
        key.push_back(value);
    } else {
      for (int i = 0; i < reflection().FieldSize(message, field); ++i)
        read_keys(reflection().GetRepeatedMessage(message, field, i), path, open,
                  key.emplace_back());
    }
  }

  void read(std::vector<setup::Array>& key) const {
    for (int i = 0; i < reflection().FieldSize(message, field); ++i) {
      key.push_back(to_array(
          dynamic_cast<const v1::Array&>(reflection().GetRepeatedMessage(message, field, i)),
          fmt::format("{}[{}]", path, i), open));
    }
  }

  void read(Parameters& key) const {
    for (const auto& [name, parameter] : dynamic_cast<const v1::Model&>(message).parameters())
      read_keys(parameter, join_path(path, printable(name.substr(0, 64))), open, key[name]);
  }

  template <typename... Pdes>
  void read(std::variant<std::monostate, Pdes...>& key) const {
    const auto read_if_named = [&]<typename Pde>(Pde keys) {
      const FieldDescriptor* own = field_named(part(), Pde::kName);
      if (!part().GetReflection()->HasField(part(), own)) return;
      FieldReader{part(), own, join_path(path, Pde::kName), open}.read(keys);
      key = std::move(keys);
    };
    (read_if_named(Pdes()), ...);
  }

  const Message& message;
  const FieldDescriptor* field;
  std::string path;
  const OpenUpload& open;
};

// One field of a message, to be set from its key.
struct FieldWriter {
  template <typename Keys>
  static void write_all(const Keys& keys, Message& to) {
    Keys::for_each_key([&](const char* name, auto member) {
      FieldWriter{to, field_named(to, name)}.write(keys.*member);
    });
  }

  const google::protobuf::Reflection& reflection() const { return *message.GetReflection(); }
  Message& part() const { return *reflection().MutableMessage(&message, field); }
  void clear() const { reflection().ClearField(&message, field); }

  void write(bool key) const { reflection().SetBool(&message, field, key); }
  void write(int key) const { reflection().SetInt32(&message, field, key); }
  void write(double key) const { reflection().SetDouble(&message, field, key); }
  void write(const std::string& key) const { reflection().SetString(&message, field, key); }

  void write(const setup::Array& key) const {
    if (key.value || !key.depths.empty()) write_array(key, part());
  }

  void write(const std::vector<setup::Array>& key) const {
    for (int i = 0; i < std::ssize(key); ++i) {
      if (i == reflection().FieldSize(message, field)) reflection().AddMessage(&message, field);
      if (key[i].value)
        write_array(key[i], *reflection().MutableRepeatedMessage(&message, field, i));
    }
  }

  static void write_array(const setup::Array& key, Message& to) {
    auto& array = dynamic_cast<v1::Array&>(to);
    if (key.value) {
      array.set_value(*key.value);
    } else if (array.depths().empty()) {
      const std::span<const double> values = key.content();
      array.mutable_depths()->Assign(key.depths.begin(), key.depths.end());
      array.mutable_values()->Assign(values.begin(), values.end());
      array.add_shape(std::ssize(values));
    }
    array.set_unit(key.unit);
  }

  template <typename Value>
  void write(const Value& key) const {
    if constexpr (std::is_enum_v<Value>) {
      for (int i = 0; i < field->enum_type()->value_count(); ++i) {
        const auto* value = field->enum_type()->value(i);
        if (short_name(*value) != setup::name_of(key)) continue;
        field->is_repeated() ? reflection().AddEnum(&message, field, value)
                             : reflection().SetEnum(&message, field, value);
      }
    } else {
      write_all(key, part());
      if (part().ByteSizeLong() == 0) clear();
    }
  }

  template <typename Value>
  void write(const std::optional<Value>& key) const {
    key ? write(*key) : clear();
  }

  template <typename Value>
  void write(const std::vector<Value>& key) const {
    clear();
    for (const Value& value : key) {
      if constexpr (std::is_enum_v<Value>) {
        write(value);
      } else if constexpr (Scalar<Value>) {
        reflection().GetMutableRepeatedFieldRef<Value>(&message, field).Add(value);
      } else {
        write_all(value, *reflection().AddMessage(&message, field));
      }
    }
  }

  void write(const Parameters& key) const {
    for (const auto& [name, parameter] : key)
      write_all(parameter, (*dynamic_cast<v1::Model&>(message).mutable_parameters())[name]);
  }

  void write(const setup::PhysicsKeys& key) const {
    const auto write_pde = [&]<typename Pde>(const Pde& keys) {
      if constexpr (!std::same_as<Pde, std::monostate>)
        write_all(keys, FieldWriter{part(), field_named(part(), Pde::kName)}.part());
    };
    std::visit(write_pde, key);
  }

  Message& message;
  const FieldDescriptor* field;
};

}  // namespace

setup::Job to_job(const v1::JobSpec& spec, const OpenUpload& open) {
  setup::Job job;
  FieldReader::read_keys(spec, "", open, job);
  return job;
}

setup::Method to_method(const v1::Method& method) {
  setup::Method keys;
  FieldReader::read_keys(method, "method", {}, keys);
  return keys;
}

void write_keys(const setup::Job& job, v1::JobSpec& spec) { FieldWriter::write_all(job, spec); }

v1::Method to_proto(const setup::Method& method) {
  v1::Method message;
  FieldWriter::write_all(method, message);
  return message;
}

}  // namespace pdeinv::server
