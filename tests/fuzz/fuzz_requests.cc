// What the server reads: with PDEINV_PARSER=checkpoint a checkpoint, and otherwise a JobSpec, which
// is validated and then built. Only the errors that become a clear status may come out.
#include <google/protobuf/stubs/logging.h>

#include "core/setup/error.h"
#include "server/error.h"
#include "server/store/checkpoint_format.h"
#include "server/translate/plan.h"

namespace pdeinv::server {
namespace {

void validate(std::string_view bytes) {
  v1::JobSpec spec;
  const google::protobuf::LogSilencer quiet;
  if (!spec.ParseFromArray(bytes.data(), static_cast<int>(bytes.size()))) return;
  spec.DiscardUnknownFields();
  const Purpose purpose = spec.survey().has_data() ? Purpose::kInvert : Purpose::kSimulate;
  Plan plan(spec, {purpose, {.memory_bytes = 32 << 20, .max_ranks = 2}},
            [](const std::string& /*hash*/) { return nullptr; });
  plan.resolved_spec();
  if (purpose == Purpose::kSimulate) return;
  OperatorCache cache(0);
  Context context{cache};
  plan.make_problem(context);
}

}  // namespace
}  // namespace pdeinv::server

extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  static const char* const name = std::getenv("PDEINV_PARSER");
  try {
    if (name != nullptr && std::string_view(name) == "checkpoint") {
      pdeinv::server::decode_checkpoint({data, size});
    } else {
      pdeinv::server::validate({data, size});
    }
  } catch (const pdeinv::server::Error&) {
    return 0;
  } catch (const pdeinv::setup::InputError&) {
    return 0;
  } catch (const pdeinv::NumericalError&) {
    return 0;
  }
  return 0;
}
