#include "server/queue/call_support.h"

#include <climits>

namespace pdeinv::server {

void compute_call(Engine& engine, const Caller& caller, v1::IterationRecord& figures,
                  const std::function<void(Context&)>& work) {
  engine.pool.run(INT_MAX, caller.check, [&](ComputePool::Turn& turn) {
    const auto start = std::chrono::steady_clock::now();
    Context context{engine.cache, [&] { turn.poll(); }};
    work(context);
    figures.set_pde_solves(context.pde_solves);
    figures.set_factorizations(context.factorizations);
    figures.set_seconds(
        std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
    engine.counters.pde_solves += context.pde_solves;
    engine.counters.factorizations += context.factorizations;
  });
}

void admit_and_compute(Engine& engine, const Caller& caller, const Cost& cost,
                       v1::IterationRecord& figures, const std::function<void(Context&)>& work) {
  engine.options.capacity.require(cost);
  Reservation reservation(engine.admission, cost);
  reservation.wait(caller.check);
  compute_call(engine, caller, figures, work);
}

}  // namespace pdeinv::server
