#include "core/linalg/parallel.h"

#include <tbb/parallel_for.h>
#include <tbb/parallel_invoke.h>
#include <tbb/parallel_reduce.h>
#include <tbb/task_arena.h>
#include <tbb/task_group.h>

#include <algorithm>

namespace pdeinv {
namespace {

// Nothing outside cancels its tasks, and they round as the calling thread does.
struct OwnContext : tbb::task_group_context {
  OwnContext() : task_group_context(isolated, fp_settings) {}
};

}  // namespace

void run_isolated(const std::function<void()>& work) {
  tbb::this_task_arena::isolate([&] {
    OwnContext context;
    tbb::task_group(context).run_and_wait(work);
  });
}

void for_each_index(Index count, const std::function<void(Index)>& body) {
  OwnContext context;
  tbb::parallel_for(Index{0}, count, body, tbb::simple_partitioner(), context);
}

void run_both(const std::function<void()>& offered, const std::function<void()>& own) {
  OwnContext context;
  tbb::parallel_invoke(offered, own, static_cast<tbb::task_group_context&>(context));
}

Vector ordered_sum(Index count, Index size, const std::function<Vector(Index)>& term) {
  if (count == 0) return Vector::Zero(size);
  OwnContext context;
  const auto add = [](const Vector& a, const Vector& b) { return a.size() == 0 ? b : a + b; };
  return tbb::parallel_deterministic_reduce(
      tbb::blocked_range<Index>(0, count, 1), Vector(),
      [&](const tbb::blocked_range<Index>& one, const Vector& sum) {
        return add(sum, term(one.begin()));
      },
      add, context);
}

std::vector<Panel> split_into_panels(Index columns, Index width) {
  constexpr Index kStep = 4;
  std::vector<Panel> panels;
  for (Index first = 0; first < columns; first += panels.back().count) {
    const Index left = columns - first;
    const Index shares = (left + width - 1) / width;
    const Index steps = (left + shares * kStep - 1) / (shares * kStep);
    panels.push_back({first, std::min(left, steps * kStep)});
  }
  return panels;
}

}  // namespace pdeinv
