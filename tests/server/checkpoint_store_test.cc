#include "server/store/checkpoint_store.h"

#include <gtest/gtest.h>

#include "tests/scratch_directory.h"

namespace pdeinv::server {
namespace {

Checkpoint checkpoint_after(int records) {
  const Vector m = Vector::LinSpaced(5, 0.1, records);
  return {.state = {.model = m,
                    .stages = {{{1.5, 2.5}, 0.25, 7, StopReason::kNoProgress}},
                    .memory = {.optimizer = {.pairs = {{2 * m, 3 * m}, {4 * m, 5 * m}}}},
                    .pde_solves = 11},
          .records = records};
}

TEST(CheckpointStore, KeepsTheWholeState) {
  const ScratchDirectory directory;
  const CheckpointStore store(directory.path());
  const Checkpoint saved = checkpoint_after(3);
  store.save("job", saved);
  const RunState state = store.load("job").checkpoint.value().state;
  EXPECT_EQ(state.model, saved.state.model);
  EXPECT_EQ(state.memory.optimizer.pairs.at(0).s, saved.state.memory.optimizer.pairs[0].s);
  EXPECT_EQ(state.memory.optimizer.pairs.at(1).y, saved.state.memory.optimizer.pairs[1].y);
  EXPECT_EQ(state.stages.at(0).lambda_scales, saved.state.stages[0].lambda_scales);
  EXPECT_EQ(state.stages.at(0).stop_reason, StopReason::kNoProgress);
  EXPECT_EQ(state.pde_solves, 11);
}

TEST(CheckpointStore, FallsBackFromAnyFlippedBitOrShortFile) {
  const ScratchDirectory directory;
  const CheckpointStore store(directory.path());
  store.save("job", checkpoint_after(1));
  store.save("job", checkpoint_after(2));
  const std::string whole = read_file(directory.path() / "job.latest");
  for (std::size_t at = 0; at < whole.size(); at += 29) {
    std::string flipped = whole;
    flipped[at] ^= 1;
    for (const std::string& damaged : {flipped, whole.substr(0, at)}) {
      directory.write("job.latest", damaged);
      const CheckpointStore::Loaded loaded = store.load("job");
      EXPECT_TRUE(loaded.met_damage);
      EXPECT_EQ(loaded.checkpoint.value().records, 1);
    }
  }
}

}  // namespace
}  // namespace pdeinv::server
