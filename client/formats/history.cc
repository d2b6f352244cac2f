#include "client/formats/history.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "client/error.h"
#include "client/formats/table.h"
#include "common/messages.h"

namespace pdeinv::client {
namespace {

using google::protobuf::FieldDescriptor;
using Record = v1::IterationRecord;

// Fields of a record. The optional ones are left out if the job has none.
constexpr std::array kColumns{"iteration",
                              "stage",
                              "stage_iteration",
                              "objective",
                              "data_misfit",
                              "constraint_residual",
                              "adjoint_residual",
                              "gradient_norm",
                              "step_length",
                              "lambda",
                              "pde_solves",
                              "factorizations",
                              "seconds",
                              "model_error",
                              "chi2",
                              "regularization_scale",
                              "held_out",
                              "validation",
                              "rank",
                              "resolved_directions",
                              "data_share"};

// With a parameter's name, the column of its error in a job that has several.
constexpr std::string_view kErrorPrefix = "model_error_";

// A figure that only some of a job's records have is NaN in the others; a missing scale is 1.
std::string cell(const Record& record, const FieldDescriptor* field) {
  const auto& reflection = *Record::GetReflection();
  if (field->number() >= Record::kRegularizationScaleFieldNumber &&
      !reflection.HasField(record, field))
    return field->number() == Record::kRegularizationScaleFieldNumber ? "1" : "nan";
  switch (field->cpp_type()) {
    case FieldDescriptor::CPPTYPE_INT32: return std::to_string(reflection.GetInt32(record, field));
    case FieldDescriptor::CPPTYPE_INT64: return std::to_string(reflection.GetInt64(record, field));
    default: return fmt::format("{}", reflection.GetDouble(record, field));
  }
}

void set_cell(Record& record, const FieldDescriptor* field, double value) {
  const auto& reflection = *Record::GetReflection();
  if (field->has_presence() && std::isnan(value)) return;
  if (field->cpp_type() == FieldDescriptor::CPPTYPE_DOUBLE)
    return reflection.SetDouble(&record, field, value);
  if (!(value >= 0 && value <= INT32_MAX))
    fail("{} is not a count, as {} must be", value, field->name());
  if (field->cpp_type() == FieldDescriptor::CPPTYPE_INT32)
    return reflection.SetInt32(&record, field, static_cast<int>(value));
  reflection.SetInt64(&record, field, static_cast<std::int64_t>(value));
}

}  // namespace

std::string history_csv(const std::vector<Record>& records) {
  std::vector<const char*> names(kColumns.begin(), kColumns.end());
  std::erase_if(names, [&](const char* name) {
    const FieldDescriptor* field = Record::descriptor()->FindFieldByName(name);
    const auto has_it = [&](const Record& record) {
      return Record::GetReflection()->HasField(record, field);
    };
    return field->has_presence() && std::none_of(records.begin(), records.end(), has_it);
  });
  const auto parameters =
      sorted_keys((records.empty() ? Record() : records.back()).parameter_errors());
  std::string text = fmt::format("{}", fmt::join(names, ","));
  for (const std::string& name : parameters) text += fmt::format(",{}{}", kErrorPrefix, name);
  text += '\n';
  for (const Record& record : records) {
    for (const char* name : names)
      text += cell(record, Record::descriptor()->FindFieldByName(name)) + ",";
    for (const std::string& name : parameters)
      text += fmt::format("{},", record.parameter_errors().at(name));
    text.back() = '\n';
  }
  return text;
}

std::vector<Record> read_history_csv(const Path& path) {
  const Table table(path);
  const NdArray cells = table.numbers();
  std::vector<Record> records(cells.shape[0]);
  for (std::size_t column = 0; column < table.columns().size(); ++column) {
    const std::string& name = table.columns()[column];
    const FieldDescriptor* field = Record::descriptor()->FindFieldByName(name);
    for (std::size_t row = 0; row < records.size(); ++row) {
      const double value = cells.numbers[row * cells.shape[1] + column];
      if (name.starts_with(kErrorPrefix))
        (*records[row].mutable_parameter_errors())[name.substr(kErrorPrefix.size())] = value;
      if (field != nullptr && !field->is_map()) set_cell(records[row], field, value);
    }
  }
  return records;
}

}  // namespace pdeinv::client
