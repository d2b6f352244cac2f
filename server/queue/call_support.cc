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

void send_output(const Output& output, const SendChunk& send) {
  v1::ArrayChunk header;
  header.set_name(output.name);
  header.mutable_shape()->Add(output.shape.begin(), output.shape.end());
  header.set_unit(output.unit);
  header.set_is_complex(output.is_complex);
  for (Index i = 0; i < output.parts; ++i) {
    const Vector part = output.part(i);
    const std::string_view bytes = bytes_view(part);
    for (std::size_t sent = 0; sent < bytes.size(); sent += kChunkBytes) {
      v1::ArrayChunk chunk = header;
      chunk.set_data(std::string(bytes.substr(sent, kChunkBytes)));
      send(chunk);
    }
  }
}

void admit_and_compute(Engine& engine, const Caller& caller, const Cost& cost,
                       v1::IterationRecord& figures, const std::function<void(Context&)>& work) {
  engine.options.capacity.require(cost);
  Reservation reservation(engine.admission, cost);
  reservation.wait(caller.check);
  compute_call(engine, caller, figures, work);
}

}  // namespace pdeinv::server
