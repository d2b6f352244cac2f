#include "client/report/parameters.h"

#include <fmt/format.h>

#include <algorithm>
#include <functional>

#include "client/error.h"
#include "common/messages.h"

namespace pdeinv::client {

const NdArray* ResultParameter::find(const Result& result, const std::string& role) const {
  // A ratio is known only as well as the first parameter, and so is all that readings show.
  const bool is_shared = role == "coverage" && (is_ratio || result.arrays.contains("readings"));
  const auto found = result.arrays.find(is_shared ? role : role + suffix);
  return found == result.arrays.end() ? nullptr : &found->second;
}

std::vector<ResultParameter> parameters_of(const Result& result) {
  const auto& keys = result.spec.model().parameters();
  std::vector<ResultParameter> all;
  for (const std::string& name : result.job.parameters()) {
    if (name.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_") != std::string::npos)
      fail("the result has a parameter called {}, which no physics has", in_quotes(name));
    all.push_back(
        {name, all.empty() ? "" : "_" + name, keys.contains(name) && keys.at(name).hold()});
  }
  if (all.empty()) all.emplace_back();
  return all;
}

std::vector<ResultParameter> parameters_and_ratios(const Result& result) {
  std::vector<ResultParameter> all;
  for (const ResultParameter& parameter : parameters_of(result)) {
    all.push_back(parameter);
    const ResultParameter ratio{all.front().name + "/" + parameter.name,
                                "_" + all.front().name + "_over_" + parameter.name,
                                all.front().is_held && parameter.is_held, true};
    if (ratio.find(result, "model") != nullptr) all.push_back(ratio);
  }
  return all;
}

bool is_uniform(const NdArray* values) {
  return values == nullptr ||
         std::ranges::adjacent_find(values->numbers, std::not_equal_to()) == values->numbers.end();
}

std::string format_model_errors(const v1::IterationRecord& record) {
  std::vector<std::string> errors;
  for (const std::string& name : sorted_keys(record.parameter_errors()))
    errors.push_back(fmt::format("{:.4g} in {}", record.parameter_errors().at(name), name));
  if (errors.empty() && record.has_model_error())
    return fmt::format("{:.4g}", record.model_error());
  return fmt::format("{}", fmt::join(errors, ", "));
}

}  // namespace pdeinv::client
