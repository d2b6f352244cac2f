#include "client/commands/commands.h"
#include "client/commands/outputs.h"
#include "client/error.h"
#include "client/report/parameters.h"
#include "client/report/report.h"

namespace pdeinv::client {
namespace {

void require_like_models(const LabelledResult& first, const LabelledResult& other) {
  for (const ResultParameter& parameter : parameters_of(other.result)) {
    const NdArray* theirs = parameter.find(other.result, "model");
    const NdArray* ours = parameter.find(first.result, "model");
    if (theirs == nullptr || ours == nullptr) continue;
    if (theirs->shape == ours->shape && theirs->unit == ours->unit) continue;
    fail("{}{} is {} in {}, but {} is {} in {}; only like models can share a colour scale",
         parameter.suffix.empty() ? "" : "the " + parameter.name + " of ", other.label,
         format_shape(theirs->shape), in_quotes(theirs->unit), first.label,
         format_shape(ours->shape), in_quotes(ours->unit));
  }
}

}  // namespace

void compare_command(const Arguments& arguments) {
  std::vector<LabelledResult> results;
  for (const std::string& name : arguments.results) {
    results.push_back({name, find_result(name, arguments.session,
                                         {"initial", "reference", "sources", "receivers",
                                          "electrodes", "ground"})});
    require_like_models(results.front(), results.back());
    if (is_directory(Path(name)) && exists(arguments.out) && equivalent(arguments.out, name)) {
      fail("--out: this would replace the report of {}; choose another directory", name);
    }
  }
  prepare_output(arguments.out);
  write_report(arguments.out, comparison_html(results));
}

}  // namespace pdeinv::client
