#include "server/queue/compute_pool.h"

#include <gtest/gtest.h>

#include <future>

namespace pdeinv::server {
namespace {

// Endless work that holds the only turn of a pool.
class BusyPool : public testing::Test {
 protected:
  BusyPool() {
    while (!busy_) std::this_thread::yield();
  }
  ~BusyPool() override { done_ = true; }

  ComputePool pool_{1};
  std::atomic<bool> busy_ = false;
  std::atomic<bool> done_ = false;
  std::atomic<bool> polling_ = true;
  std::future<void> endless_ = std::async(std::launch::async, [this] {
    pool_.run(
        0, [] {},
        [&](ComputePool::Turn& turn) {
          while (!done_) {
            busy_ = true;
            if (!polling_) continue;
            busy_ = false;
            turn.poll();
          }
        });
  });
};

TEST_F(BusyPool, GivesEveryPriorityATurnOfItsOwn) {
  for (const int priority : {1, 0, -1}) {
    bool ran_alone = false;
    pool_.run(
        priority, [] {}, [&](ComputePool::Turn& /*turn*/) { ran_alone = !busy_; });
    EXPECT_TRUE(ran_alone) << "priority " << priority;
  }
}

TEST_F(BusyPool, LetsAWaiterGiveUp) {
  polling_ = false;
  EXPECT_THROW(
      pool_.run(
          -1, [] { throw std::range_error("cancelled"); }, [](ComputePool::Turn&) { FAIL(); }),
      std::range_error);
}

}  // namespace
}  // namespace pdeinv::server
