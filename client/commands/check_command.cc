#include <algorithm>
#include <cmath>

#include "client/commands/commands.h"
#include "client/commands/outputs.h"
#include "client/error.h"

namespace pdeinv::client {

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

}  // namespace pdeinv::client
