#include "server/queue/resumption.h"

#include <gtest/gtest.h>

namespace pdeinv::server {
namespace {

// The run has ended its second stage, and not begun the third.
int stages_after_resuming(bool skips_last_stage) {
  v1::JobSpec spec;
  spec.add_stages();
  spec.add_stages();
  spec.add_stages()->set_cross_validation(v1::Method::CROSS_VALIDATION_IF_NEEDED);
  ResolvedSpec parent{spec, spec};
  RunState state{.skips_last_stage = skips_last_stage};
  state.stages.resize(2, {.stop_reason = StopReason::kMaxIterations});
  drop_optional_stage({}, state, parent);
  return parent.resolved.stages_size();
}

TEST(Resumption, KeepsAnOptionalStageUnlessItWasFoundNeedless) {
  EXPECT_EQ(stages_after_resuming(false), 3);
  EXPECT_EQ(stages_after_resuming(true), 2);
}

}  // namespace
}  // namespace pdeinv::server
