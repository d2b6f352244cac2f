#include "client/job/yaml_reader.h"

#include <fmt/format.h>
#include <yaml-cpp/depthguard.h>
#include <yaml-cpp/eventhandler.h>
#include <yaml-cpp/yaml.h>

#include <algorithm>
#include <set>
#include <sstream>
#include <utility>

#include "client/error.h"
#include "client/formats/numbers.h"
#include "client/job/spelling.h"
#include "common/messages.h"

namespace pdeinv::client {
namespace {

using google::protobuf::FieldDescriptor;
using google::protobuf::Message;

constexpr int kMaxDepth = 32;

// Aliases may repeat content, but not to more values than this beyond the text's own length.
constexpr std::size_t kMaxAliasGrowth = 200'000;

// At a stray comma yaml-cpp makes empty documents for ever, so a first pass watches it advance.
class ProgressCheck final : public YAML::EventHandler {
 public:
  static void run(const std::string& text) {
    std::istringstream stream(text);
    YAML::Parser parser(stream);
    for (ProgressCheck check; parser.HandleNextDocument(check);) {
    }
  }

 private:
  using Mark = const YAML::Mark&;
  using Text = const std::string&;

  void OnDocumentStart(Mark mark) override {
    if (mark.pos == std::exchange(position_, mark.pos))
      throw YAML::ParserException(mark, "unexpected character");
  }
  void OnDocumentEnd() override {}
  void OnNull(Mark, YAML::anchor_t) override {}
  void OnAlias(Mark, YAML::anchor_t) override {}
  void OnScalar(Mark, Text, YAML::anchor_t, Text) override {}
  void OnSequenceStart(Mark, Text, YAML::anchor_t, YAML::EmitterStyle::value) override {}
  void OnSequenceEnd() override {}
  void OnMapStart(Mark, Text, YAML::anchor_t, YAML::EmitterStyle::value) override {}
  void OnMapEnd() override {}

  int position_ = -1;
};

// Only measurements can be several files. Elsewhere a word in a list is a mistake in a number.
bool lists_files(const YAML::Node& node, const std::string& path) {
  if (!node.IsSequence() || node.size() == 0 ||
      !(path == "survey.data" || path == "survey.baseline_data"))
    return false;
  const YAML::Node first = node[0];
  if (first.IsMap()) return first["file"].IsDefined();
  return first.IsScalar() && !parse_real(first.Scalar()) && !parse_complex(first.Scalar());
}

class Reader {
 public:
  Reader(std::string source, bool has_lines) : source_(std::move(source)), has_lines_(has_lines) {}

  YAML::Node parse(const std::string& text) {
    budget_ = text.size() + kMaxAliasGrowth;
    try {
      ProgressCheck::run(text);
      std::vector<YAML::Node> documents = YAML::LoadAll(text);
      std::erase_if(documents, [](const YAML::Node& document) { return document.IsNull(); });
      if (documents.size() > 1) refuse(documents[1], "", "a job file holds one document");
      if (documents.empty()) return {};
      check_size(documents[0], 0);
      return documents[0];
    } catch (const YAML::DeepRecursion&) {
      fail("{}: is nested more than {} deep", source_, kMaxDepth);
    } catch (const YAML::Exception& error) {
      const bool tabs = text.find("\n\t") != std::string::npos;
      fail("{}: {}{}", place(error.mark), error.msg, tabs ? "; indent with spaces, not tabs" : "");
    }
  }

  void read_message(const YAML::Node& node, Message& message, const std::string& path) {
    auto* array = dynamic_cast<v1::Array*>(&message);
    if (array != nullptr && lists_files(node, path))
      return read_field(node, message,
                        *v1::Array::descriptor()->FindFieldByNumber(v1::Array::kFilesFieldNumber),
                        path);
    if (array != nullptr && node.IsSequence()) return read_values(node, *array, path);
    if (array != nullptr && node.IsScalar()) {
      if (const auto value = parse_real(node.Scalar())) return array->set_value(*value);
      return array->set_file(node.Scalar());
    }
    if (node.IsNull()) return;
    if (const auto* type = message.GetDescriptor();
        type == v1::HoldOut::descriptor() && !node.IsMap())
      return read_field(node, message, *type->FindFieldByName(node.IsSequence() ? "rows" : "share"),
                        path);
    if (!node.IsMap()) {
      refuse(node, path, "expected keys, such as `{}: ...`",
             message.GetDescriptor()->field(0)->name());
    }
    for (const auto& entry : node) {
      if (entry.first.Scalar() == "<<") read_merged(entry.second, message, path);
    }
    std::set<std::string> seen;
    for (const auto& entry : node) {
      const std::string& key = entry.first.Scalar();
      if (key == "<<") continue;
      if (!seen.insert(key).second) refuse(entry.first, join_path(path, key), "is given twice");
      const FieldDescriptor& field = find_field(entry.first, message, key, path);
      const auto* rival = field.real_containing_oneof() == nullptr
                              ? nullptr
                              : message.GetReflection()->GetOneofFieldDescriptor(
                                    message, field.real_containing_oneof());
      if (rival != nullptr && rival != &field) {
        refuse(entry.first, path, "give only one of {} and {}", rival->name(), key);
      }
      if (entry.second.IsNull() && field.message_type() == nullptr) {
        refuse(entry.first, join_path(path, key), "has no value; give one, or remove the key");
      }
      read_field(entry.second, message, field, join_path(path, key));
    }
  }

  void read_field(const YAML::Node& node, Message& message, const FieldDescriptor& field,
                  const std::string& path) {
    message.GetReflection()->ClearField(&message, &field);
    auto* array = dynamic_cast<v1::Array*>(&message);
    if (array != nullptr && field.name() == "values") return read_values(node, *array, path);
    if (field.is_map()) return read_parameters(node, dynamic_cast<v1::Model&>(message), path);
    if (!field.is_repeated() || !node.IsSequence()) return read_one(node, message, field, path);
    for (std::size_t i = 0; i < node.size(); ++i) {
      read_one(node[i], message, field, fmt::format("{}[{}]", path, i));
    }
  }

  const FieldDescriptor& find_field(const YAML::Node& at, const Message& message,
                                    const std::string& key, const std::string& path) const {
    const auto& type = *message.GetDescriptor();
    if (const FieldDescriptor* field = type.FindFieldByName(key)) return *field;
    refuse(at, path, "unknown key {}; {}", in_quotes(key), suggest_key(key, type));
  }

  template <typename... Args>
  [[noreturn]] void refuse(const YAML::Node& at, const std::string& path,
                           fmt::format_string<Args...> format, Args&&... args) const {
    fail("{}: {}{}{}", place(at.Mark()), path, path.empty() ? "" : ": ",
         fmt::format(format, std::forward<Args>(args)...));
  }

 private:
  std::string place(const YAML::Mark& mark) const {
    return has_lines_ && !mark.is_null() ? fmt::format("{}:{}", source_, mark.line + 1) : source_;
  }

  // Walks the document with its aliases expanded, before anything else does.
  void check_size(const YAML::Node& node, int depth) {
    if (depth > kMaxDepth) refuse(node, "", "is nested more than {} deep", kMaxDepth);
    const std::size_t cost = 1 + node.Scalar().size() / 8;
    if (cost > budget_)
      refuse(node, "", "its aliases expand to too much; put large arrays in files");
    budget_ -= cost;
    for (const auto& child : node) {
      if (node.IsMap()) check_size(child.first, depth + 1);
      check_size(node.IsMap() ? child.second : child, depth + 1);
    }
  }

  // Which names there are depends on the physics, so that is left to the server.
  void read_parameters(const YAML::Node& node, v1::Model& model, const std::string& path) {
    if (node.IsNull()) return;
    if (!node.IsMap()) refuse(node, path, "expected names, such as `vp: {{initial: ...}}`");
    for (const auto& entry : node) {
      const std::string& name = entry.first.Scalar();
      if (!is_utf8(name)) refuse(entry.first, path, "has a name that is not UTF-8");
      const std::string own_path = join_path(path, printable(name.substr(0, 64)));
      if (model.parameters().contains(name)) refuse(entry.first, own_path, "is given twice");
      read_message(entry.second, (*model.mutable_parameters())[name], own_path);
    }
  }

  // In `<<: [a, b]`, the keys of a win.
  void read_merged(const YAML::Node& node, Message& message, const std::string& path) {
    if (!node.IsSequence()) return read_message(node, message, path);
    for (std::size_t i = node.size(); i-- > 0;) read_message(node[i], message, path);
  }

  void read_one(const YAML::Node& node, Message& m, const FieldDescriptor& field,
                const std::string& path) {
    const auto& r = *m.GetReflection();
    const bool add = field.is_repeated();
    const FieldDescriptor* f = &field;
    if (field.message_type() != nullptr) {
      if (add && node.IsNull()) return;
      return read_message(node, add ? *r.AddMessage(&m, f) : *r.MutableMessage(&m, f), path);
    }
    if (!node.IsScalar()) refuse(node, path, "expected a single value");
    switch (field.cpp_type()) {
      case FieldDescriptor::CPPTYPE_DOUBLE:
        return add ? r.AddDouble(&m, f, real(node, path)) : r.SetDouble(&m, f, real(node, path));
      case FieldDescriptor::CPPTYPE_INT32: {
        const auto value = static_cast<int>(integer(node, path, INT32_MAX));
        return add ? r.AddInt32(&m, f, value) : r.SetInt32(&m, f, value);
      }
      case FieldDescriptor::CPPTYPE_INT64: {
        const std::int64_t value = integer(node, path, INT64_MAX);
        return add ? r.AddInt64(&m, f, value) : r.SetInt64(&m, f, value);
      }
      case FieldDescriptor::CPPTYPE_BOOL: return r.SetBool(&m, f, boolean(node, path));
      case FieldDescriptor::CPPTYPE_ENUM:
        return add ? r.AddEnum(&m, f, choice(node, field, path))
                   : r.SetEnum(&m, f, choice(node, field, path));
      default:
        if (!is_utf8(node.Scalar())) refuse(node, path, "is not UTF-8");
        return add ? r.AddString(&m, f, node.Scalar()) : r.SetString(&m, f, node.Scalar());
    }
  }

  double real(const YAML::Node& node, const std::string& path) const {
    if (const auto value = parse_real(node.Scalar())) return *value;
    const bool comma = node.Scalar().find(',') != std::string::npos;
    refuse(node, path, "{} is not a number{}", in_quotes(node.Scalar()),
           comma ? "; write a decimal point, and a list as [1, 2]" : "");
  }

  std::int64_t integer(const YAML::Node& node, const std::string& path, std::int64_t most) const {
    const auto value = parse_integer(node.Scalar());
    if (value && std::abs(*value) <= most) return *value;
    refuse(node, path, "{} is not a whole number in range", in_quotes(node.Scalar()));
  }

  bool boolean(const YAML::Node& node, const std::string& path) const {
    bool value = false;
    if (YAML::convert<bool>::decode(node, value)) return value;
    refuse(node, path, "{} is neither true nor false", in_quotes(node.Scalar()));
  }

  const google::protobuf::EnumValueDescriptor* choice(const YAML::Node& node,
                                                      const FieldDescriptor& field,
                                                      const std::string& path) const {
    const std::string text = lower_case(node.Scalar());
    std::vector<std::string> names;
    for (int i = 1; i < field.enum_type()->value_count(); ++i) {
      const auto* value = field.enum_type()->value(i);
      names.push_back(short_name(*value));
      if (text == names.back() || text == lower_case(value->name())) return value;
    }
    refuse(node, path, "unknown value {}; give one of {}", in_quotes(node.Scalar()),
           fmt::join(names, ", "));
  }

  // Nested lists of numbers, or a list of rows such as {z: 10, x: 20}.
  void read_values(const YAML::Node& node, v1::Array& array, const std::string& path) {
    if (!node.IsSequence()) refuse(node, path, "expected a list");
    std::vector<std::int64_t> shape;
    YAML::Node first = node;
    for (; first.IsSequence() && first.size() > 0; first.reset(std::as_const(first)[0])) {
      shape.push_back(static_cast<std::int64_t>(first.size()));
    }
    std::vector<std::complex<double>> elements;
    bool is_complex = false;
    if (first.IsMap()) {
      array.clear_columns();
      for (const auto& entry : first) array.add_columns(entry.first.Scalar());
      shape.push_back(array.columns_size());
    }
    const std::function<void(const YAML::Node&, std::size_t)> gather = [&](const YAML::Node& part,
                                                                           std::size_t axis) {
      if (axis == shape.size()) {
        const auto complex = parse_complex(part.Scalar());
        is_complex = is_complex || complex.has_value();
        elements.push_back(complex ? *complex : real(part, path));
        return;
      }
      if (static_cast<std::int64_t>(part.size()) != shape[axis]) {
        refuse(part, path, "this row has {} entries, and the first has {}", part.size(),
               shape[axis]);
      }
      for (int i = 0; i < shape[axis]; ++i) {
        const YAML::Node child =
            part.IsMap() && i < array.columns_size() ? part[array.columns(i)] : part[i];
        if (!child) refuse(part, path, "this row's keys differ from the first row's");
        gather(child, axis + 1);
      }
    };
    if (shape.empty()) refuse(node, path, "is an empty list");
    gather(node, 0);
    for (const std::complex<double> element : elements) {
      array.add_values(element.real());
      if (is_complex) array.add_values(element.imag());
    }
    if (is_complex) array.set_is_complex(true);
    if (shape.size() > 1 || array.shape().empty())
      array.mutable_shape()->Assign(shape.begin(), shape.end());
  }

  std::string source_;
  bool has_lines_;
  std::size_t budget_ = 0;
};

// An array has one kind of content, so giving one takes the others away.
void clear_rival_content(Message& message, const FieldDescriptor& field) {
  auto* array = dynamic_cast<v1::Array*>(&message);
  const bool is_content = field.number() <= v1::Array::kSha256FieldNumber ||
                          field.number() == v1::Array::kFilesFieldNumber;
  if (array == nullptr || !is_content) return;
  array->clear_files();
  array->clear_file();
  array->clear_value();
  array->clear_values();
  array->clear_sha256();
  array->clear_shape();
  array->clear_is_complex();
}

}  // namespace

void read_yaml(const std::string& text, const std::string& source, Message& message) {
  Reader reader(source, true);
  const YAML::Node root = reader.parse(text);
  if (root.IsNull())
    fail("{} is empty; `pdeinv example ultrasound DIR` writes a job to start from", source);
  reader.read_message(root, message, "");
}

std::string apply_override(const std::string& assignment, Message& message) {
  const std::size_t equals = assignment.find('=');
  if (equals == std::string::npos || equals == 0) {
    fail("--set {}: expected KEY=VALUE, as in method.lambda=0.1", in_quotes(assignment));
  }
  std::string keys(trim(assignment.substr(0, equals)));
  std::erase(keys, ']');
  std::replace(keys.begin(), keys.end(), '[', '.');
  std::istringstream steps(keys);
  const std::string text = assignment.substr(equals + 1);
  Reader reader("--set", false);

  Message* parent = &message;
  std::string path;
  for (std::string key; std::getline(steps, key, '.');) {
    const FieldDescriptor& field = reader.find_field({}, *parent, key, path);
    const auto& reflection = *parent->GetReflection();
    path = join_path(path, key);
    if (steps.eof()) {
      // Text is taken as typed, so that a name needs no YAML quoting.
      const bool is_text = field.type() == FieldDescriptor::TYPE_STRING && !field.is_repeated();
      const YAML::Node value = is_text ? YAML::Node(text) : reader.parse(text);
      clear_rival_content(*parent, field);
      reflection.ClearField(parent, &field);
      if (!value.IsNull()) reader.read_field(value, *parent, field, path);
      return path;
    }
    if (field.message_type() == nullptr) reader.refuse({}, path, "has no parts; set it as a whole");
    if (!field.is_repeated()) {
      parent = reflection.MutableMessage(parent, &field);
      continue;
    }
    std::getline(steps, key, '.');
    if (field.is_map()) {
      auto& parameters = *dynamic_cast<v1::Model&>(*parent).mutable_parameters();
      if (!is_utf8(key)) reader.refuse({}, path, "has a name that is not UTF-8");
      path = join_path(path, key);
      if (steps.eof() && reader.parse(text).IsNull()) {
        parameters.erase(key);
        return path;
      }
      parent = &parameters[key];
      continue;
    }
    const int size = reflection.FieldSize(*parent, &field);
    const std::int64_t index = parse_integer(key).value_or(-1);
    if (index < 0 || index > size) reader.refuse({}, path, "expected an index from 0 to {}", size);
    parent = index == size
                 ? reflection.AddMessage(parent, &field)
                 : reflection.MutableRepeatedMessage(parent, &field, static_cast<int>(index));
    path += fmt::format("[{}]", index);
  }
  parent->Clear();
  reader.read_message(reader.parse(text), *parent, path);
  return path;
}

}  // namespace pdeinv::client
