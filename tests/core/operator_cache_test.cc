#include "core/linalg/operator_cache.h"

#include <future>

#include "tests/core/fixtures.h"

namespace pdeinv::fixtures {
namespace {

class Placeholder final : public Factorization {
 public:
  void solve(Fields& /*x*/, Side /*side*/) const override {}
  std::size_t bytes() const override { return 1000; }
};

class HeldOperators : public testing::Test {
 protected:
  auto ask(
      double value, const Poll& while_making = [] {}, const Poll& while_waiting = {}) {
    SparseMatrix matrix(1, 1);
    matrix.insert(0, 0) = value;
    matrix.makeCompressed();
    const auto make = [&] {
      ++made_;
      while_making();
      return std::make_shared<Placeholder>();
    };
    return cache_.factorization(matrix, Symmetry::kSymmetric, Coordinates::Zero(1, 1), make,
                                while_waiting);
  }

  OperatorCache cache_{2500};  // Room for two.
  std::atomic<int> made_ = 0;
};

TEST_F(HeldOperators, DropTheLeastRecentlyUsed) {
  for (const double value : {1, 2, 1, 3, 1}) ask(value);
  EXPECT_EQ(made_, 3);
  ask(2);
  EXPECT_EQ(made_, 4);
  EXPECT_EQ(cache_.factorization_statistics().hits, 2);
  EXPECT_LE(cache_.factorization_statistics().bytes, 2500);
}

TEST_F(HeldOperators, AreMadeOnceForTwoThreads) {
  std::future<std::shared_ptr<const Factorization>> second;
  std::atomic<bool> waiting = false;
  const auto first = ask(1, [&] {
    second = std::async(std::launch::async, [&] {
      return ask(
          1, [&] { waiting = true; }, [&] { waiting = true; });
    });
    while (!waiting) std::this_thread::yield();
  });
  EXPECT_EQ(second.get(), first);
}

TEST_F(HeldOperators, ForgetAFailure) {
  EXPECT_THROW(ask(1, [] { throw NumericalError("singular"); }), NumericalError);
  EXPECT_NE(ask(1), nullptr);
}

}  // namespace
}  // namespace pdeinv::fixtures
