#include <cmath>

#include "client/commands/commands.h"
#include "client/commands/outputs.h"
#include "client/error.h"
#include "client/formats/array_file.h"
#include "client/formats/json.h"
#include "client/formats/npy.h"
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

void check_command(const Arguments& arguments) {
  const LoadedJob job = load_job(arguments.job, arguments.overrides);
  const v1::CheckResponse response = Session(arguments.session)->check(job);
  show_warnings(response.warnings());
  fmt::print("The job is valid, and needs about {} of memory.\n",
             format_bytes(static_cast<double>(response.memory_estimate())));
  int failures = 0;
  std::size_t name_width = 26;
  for (const auto& test : response.tests()) name_width = std::max(name_width, test.name().size());
  for (const v1::CheckResponse::Test& test : response.tests()) {
    const bool taylor = test.kind() == v1::CheckResponse::Test::KIND_TAYLOR;
    std::string figure =
        taylor ? fmt::format("order {:.2f}, at least {:g}", test.value(), test.limit())
               : fmt::format("mismatch {:.0e}, at most {:.0e}", test.value(), test.limit());
    if (taylor && test.passed() && std::isinf(test.value())) figure = "exact";
    fmt::print("{:<7}{:<18}{:<{}}  {}\n", test.passed() ? "ok" : "FAILED",
               taylor ? "Taylor test" : "dot-product test", printable(test.name()), name_width,
               figure);
    failures += test.passed() ? 0 : 1;
  }
  if (failures > 0)
    fail("{} tests failed; the operator may be nearly singular at model.initial", failures);
}

void scan_command(const Arguments& arguments) {
  LoadedJob job = load_job(arguments.job, arguments.overrides);
  const auto [from, to] = arguments.range;
  if (!(from < to)) fail("--range: {} must be less than {}", from, to);
  const std::size_t axes =
      std::max<std::size_t>(arguments.directions.size(), arguments.plane ? 2 : 1);
  v1::ScanRequest request;
  *request.mutable_spec() = job.spec;
  for (std::size_t i = 0; i < axes; ++i) {
    v1::ScanRequest::Axis& axis = *request.add_axes();
    if (i < arguments.directions.size())
      attach(read_array_file(arguments.directions[i]).array, *axis.mutable_direction(),
             job.uploads);
    for (int k = 0; k < arguments.points; ++k)
      axis.add_steps(std::lerp(from, to, k / (arguments.points - 1.0)));
  }
  prepare_output(arguments.out);
  const CallResult result = Session(arguments.session)->scan(request, job.uploads);
  show_warnings(result.summary.warnings());
  const auto& steps = request.axes(0).steps();
  write_npy(arguments.out / "steps.npy", {{steps.size()}, {steps.begin(), steps.end()}});
  write_npy(arguments.out / "objective.npy", result.arrays.at("objective"));
  write_file(arguments.out / "summary.json", call_json(result.summary, false));
  write_report(arguments.out, scan_html(result, from, to));
}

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
