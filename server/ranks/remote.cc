#include "server/ranks/remote.h"

#include <map>

#include "common/messages.h"
#include "server/error.h"
#include "server/log.h"
#include "server/ranks/launch.h"
#include "server/ranks/worker.pb.h"

namespace pdeinv::server {
namespace {

using ranks::Order;
using ranks::Report;

Order order_of(Order::Task task, const v1::Resources& planned_for = {}) {
  Order order;
  order.set_task(task);
  order.set_planned_for(planned_for.SerializeAsString());
  return order;
}

void send_order(Launch& launch, Engine& engine, const std::string& owner, Order order,
                v1::EvaluateRequest request, const Checkpoint& now) {
  const Capacity& capacity = engine.options.capacity;
  order.set_version(PDEINV_VERSION);
  order.set_request(request.SerializeAsString());
  order.set_threads(capacity.threads);
  order.set_memory_bytes(capacity.memory_bytes);
  order.set_max_ranks(capacity.max_ranks);
  order.set_rank_threads(capacity.rank_threads);
  order.set_rank_memory_bytes(capacity.rank_memory_bytes);
  std::map<std::string, std::shared_ptr<const MappedFile>> files;
  for_each_array(request, [&](const v1::Array& array, const std::string& /*path*/) {
    if (array.sha256().empty() || files.contains(array.sha256())) return;
    if (auto file = engine.store.arrays.open(owner, array.sha256()))
      files[array.sha256()] = std::move(file);
  });
  for (const auto& [hash, file] : files) order.add_arrays(hash);
  launch.send(order.SerializeAsString());
  for (const auto& [hash, file] : files) launch.send(file->bytes());
  std::string state;
  const EncodedCheckpoint encoded(now);
  for (const std::string_view piece : encoded.pieces()) state += piece;
  launch.send(state);
}

// `listen` hears each report, and says whether it was progress. `relaunching` precedes each launch
// but the first.
void supervise(Engine& engine, const Caller& caller, const Order& order,
               const v1::EvaluateRequest& request, const Checkpoint& now,
               const std::function<bool(Launch&, const Report&)>& listen,
               const std::function<void()>& relaunching) {
  bool has_started = false;
  for (int losses = 0;;) {
    try {
      Launch launch(engine.options.launcher, request.spec().ranks(), caller.check);
      send_order(launch, engine, caller.owner, order, request, now);
      for (Report report; !report.is_last();) {
        if (!report.ParseFromString(launch.receive()))
          throw RanksLost("the launcher garbled the workers' output");
        has_started = true;
        if (listen(launch, report)) losses = 0;
      }
      return launch.finish();
    } catch (const RanksLost& loss) {
      log_event(Level::kWarning, "ranks_lost", {{"cause", loss.what()}});
      if (!has_started)
        fail(Fault::kWrongState, "ranks: the workers did not start: {}", loss.what());
      if (++losses >= engine.options.max_crashes) {
        fail(Fault::kExhausted,
             "ranks: a worker died {} times in a row, perhaps for lack of memory: {}", losses,
             loss.what());
      }
      relaunching();
    }
  }
}

}  // namespace

void invert_on_ranks(Engine& engine, const Caller& caller, const v1::JobSpec& spec,
                     const v1::Resources& planned_for, Checkpoint& now,
                     const InversionEvents& events, RunPart part) {
  v1::EvaluateRequest request;
  *request.mutable_spec() = spec;
  std::vector<std::string> pieces;
  const auto listen = [&](Launch& launch, const Report& report) {
    events.warn({report.warnings().begin(), report.warnings().end()});
    if (v1::Verdict verdict; report.has_verdict() && verdict.ParseFromString(report.verdict()))
      events.verdict(verdict);
    if (report.pieces().empty()) return false;
    std::vector<std::string> newer;
    std::string whole;
    for (const int earlier : report.pieces())
      whole += newer.emplace_back(earlier < 0 ? launch.receive() : pieces.at(earlier));
    pieces = std::move(newer);
    now.state = decode_checkpoint(whole).state;
    v1::IterationRecord record;
    if (report.has_record() && record.ParseFromString(report.record())) events.record(record);
    return true;
  };
  supervise(engine, caller,
            order_of(part == RunPart::kVerdictAlone ? Order::TASK_JUDGE : Order::TASK_INVERT,
                     planned_for),
            request, now, listen, [&] {
              events.warn(
                  {fmt::format("a rank died; went on from iteration {}", now.state.iterations())});
            });
}

void call_on_ranks(Engine& engine, const Caller& caller, Purpose purpose,
                   const v1::EvaluateRequest& request, const SendSummary& send_summary,
                   const SendChunk& send_chunk) {
  v1::CallSummary summary;
  std::vector<v1::ArrayChunk> chunks;
  const auto listen = [&](Launch& /*launch*/, const Report& report) {
    if (report.has_summary()) summary.ParseFromString(report.summary());
    if (report.has_chunk()) chunks.emplace_back().ParseFromString(report.chunk());
    return false;
  };
  supervise(engine, caller,
            order_of(purpose == Purpose::kSimulate ? Order::TASK_SIMULATE : Order::TASK_EVALUATE),
            request, {}, listen, [&] { chunks.clear(); });
  engine.counters.pde_solves += summary.figures().pde_solves();
  engine.counters.factorizations += summary.figures().factorizations();
  send_summary(summary);
  for (v1::ArrayChunk& chunk : chunks) send_chunk(chunk);
}

}  // namespace pdeinv::server
