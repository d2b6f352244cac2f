#include <algorithm>
#include <cmath>

#include "client/commands/commands.h"
#include "client/commands/outputs.h"
#include "client/error.h"
#include "client/formats/array_file.h"
#include "client/formats/json.h"
#include "client/formats/npy.h"
#include "client/report/report.h"

namespace pdeinv::client {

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

}  // namespace pdeinv::client
