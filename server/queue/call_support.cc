#include "server/queue/call_support.h"

#include <climits>

namespace pdeinv::server {

void compute_call(Engine& engine, const Caller& caller, const std::function<void(Context&)>& work) {
  engine.pool.run(INT_MAX, caller.check, [&](ComputePool::Turn& turn) {
    Context context{engine.cache, [&] { turn.poll(); }};
    work(context);
    engine.counters.pde_solves += context.pde_solves;
    engine.counters.factorizations += context.factorizations;
  });
}

}  // namespace pdeinv::server
