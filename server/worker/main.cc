// One rank of a job. A server starts it through its launcher, and talks to rank 0.
#include <tbb/global_control.h>
#include <tbb/task_arena.h>
#include <termios.h>
#include <unistd.h>

#include <thread>

#include "common/text.h"
#include "core/linalg/kernels.h"
#include "core/setup/error.h"
#include "server/error.h"
#include "server/heap.h"
#include "server/queue/computations.h"
#include "server/ranks/frames.h"
#include "server/ranks/worker.pb.h"
#include "server/store/checkpoint_format.h"
#include "server/worker/mpi_team.h"

namespace pdeinv::server {
namespace {

using ranks::Order;
using ranks::Report;

// Rank 0's line to the server. The others hear what it hears, and say nothing.
class ServerLine {
 public:
  // Whatever a library prints goes to standard error instead.
  explicit ServerLine(const MpiTeam& team) : team_(team), output_(dup(STDOUT_FILENO)) {
    dup2(STDERR_FILENO, STDOUT_FILENO);
    if (termios settings{}; tcgetattr(output_, &settings) == 0) {
      cfmakeraw(&settings);
      tcsetattr(output_, TCSANOW, &settings);
    }
  }

  std::string receive() {
    std::optional<std::string> frame;
    while (team_.rank() == 0 && !(frame = frames::take(input_))) {
      if (!read_more(input_)) _exit(1);
    }
    std::string bytes = std::move(frame).value_or("");
    team_.broadcast(bytes);
    return bytes;
  }

  // The server holds the input open for as long as it wants an answer.
  void end_with_input() const {
    if (team_.rank() != 0) return;
    std::thread([] {
      for (std::string ignored; read_more(ignored);) ignored.clear();
      _exit(1);
    }).detach();
  }

  void send(const Report& report) const { send(report.SerializeAsString()); }

  // Most of a state is secant pairs that the server already has.
  void send(Report report, const Checkpoint& now) {
    if (team_.rank() != 0) return;
    const EncodedCheckpoint encoded(now);
    for (const std::string_view piece : encoded.pieces()) {
      const auto earlier = std::ranges::find(pieces_, piece);
      report.add_pieces(earlier == pieces_.end() ? -1
                                                 : static_cast<int>(earlier - pieces_.begin()));
    }
    send(report);
    pieces_.assign(encoded.pieces().begin(), encoded.pieces().end());
    for (int i = 0; i < report.pieces_size(); ++i) {
      if (report.pieces(i) < 0) send(pieces_[i]);
    }
  }

 private:
  static bool read_more(std::string& buffer) {
    std::array<char, 1 << 16> piece;
    const ssize_t count = read(STDIN_FILENO, piece.data(), piece.size());
    if (count > 0) buffer.append(piece.data(), count);
    return count > 0 || (count < 0 && errno == EINTR);
  }

  void send(const std::string& frame) const {
    const std::string head = frames::head(frame.size());
    for (std::string_view unsent : {std::string_view(head), std::string_view(frame)}) {
      while (team_.rank() == 0 && !unsent.empty()) {
        const ssize_t written = write(output_, unsent.data(), unsent.size());
        if (written < 0 && errno != EINTR && errno != EAGAIN) _exit(1);
        unsent.remove_prefix(std::max<ssize_t>(written, 0));
      }
    }
  }

  const MpiTeam& team_;
  int output_;
  std::string input_;
  std::vector<std::string> pieces_;
};

// Ranks stay in step only if they round alike.
void require_likeness(const MpiTeam& team, const Order& order, const v1::JobSpec& spec) {
  std::string kernel_name = kernels::fastest().name;
  team.broadcast(kernel_name);
  if (order.version() != PDEINV_VERSION || kernel_name != kernels::fastest().name) {
    fail(Fault::kWrongState,
         "ranks: all need the server's version of pdeinv, and one instruction set");
  }
  if (team.size() != spec.ranks()) {
    fail(Fault::kWrongState,
         "ranks: the launcher made a team of {}, not {}; check the server's --launcher",
         team.size(), spec.ranks());
  }
}

void invert(Plan& plan, const Order& order, Checkpoint& now, Context& context, ServerLine& line) {
  const auto warn = [&](const std::vector<std::string>& warnings) {
    Report report;
    report.mutable_warnings()->Assign(warnings.begin(), warnings.end());
    line.send(report);
  };
  const auto record = [&](const v1::IterationRecord& figures) {
    Report report;
    report.set_record(figures.SerializeAsString());
    line.send(report, now);
  };
  const auto verdict = [&](const v1::Verdict& judged) {
    Report report;
    report.set_verdict(judged.SerializeAsString());
    line.send(report);
  };
  if (order.task() == Order::TASK_JUDGE)
    return compute_verdict(plan, now.state, context, {warn, record, verdict});
  compute_inversion(plan, now.state, context, {warn, record, verdict});
  line.send({}, now);
}

void answer(Plan& plan, const Order& order, const v1::EvaluateRequest& request, Context& context,
            const ServerLine& line) {
  Answer answer = order.task() == Order::TASK_SIMULATE ? compute_simulation(plan, context)
                                                       : compute_evaluation(plan, request, context);
  Report report;
  report.set_summary(answer.summary.SerializeAsString());
  line.send(report);
  report.Clear();
  for (const Output& output : answer.outputs) {
    send_output(output, [&](const v1::ArrayChunk& chunk) {
      report.set_chunk(chunk.SerializeAsString());
      line.send(report);
    });
  }
}

void work(const MpiTeam& team) {
  ServerLine line(team);
  Order order;
  v1::EvaluateRequest request;
  v1::Resources planned_for;
  if (!order.ParseFromString(line.receive()) || !planned_for.ParseFromString(order.planned_for()) ||
      !request.ParseFromString(order.request())) {
    fail(Fault::kWrongState, "ranks: the launcher garbled the order");
  }
  std::map<std::string, std::shared_ptr<const MappedFile>> arrays;
  for (const std::string& hash : order.arrays())
    arrays[hash] = MappedFile::in_memory(line.receive());
  Checkpoint now = decode_checkpoint(line.receive());
  line.end_with_input();
  require_likeness(team, order, request.spec());
  line.send(Report());

  const Capacity capacity{order.threads(), order.memory_bytes(), order.max_ranks(),
                          order.rank_threads(), order.rank_memory_bytes()};
  const int threads = capacity.of_each(team.size()).threads;
  keep_freed_memory();
  const Purpose purpose = order.task() == Order::TASK_EVALUATE   ? Purpose::kEvaluate
                          : order.task() == Order::TASK_SIMULATE ? Purpose::kSimulate
                                                                 : Purpose::kInvert;
  const tbb::global_control limit(tbb::global_control::max_allowed_parallelism, threads);
  tbb::task_arena(threads).execute([&] {
    Plan plan(request.spec(),
              {.purpose = purpose,
               .capacity = capacity,
               .planned_for = to_resources(planned_for),
               .is_resolved = purpose == Purpose::kInvert},
              [&](const std::string& hash) { return arrays[hash]; });
    OperatorCache cache(static_cast<std::size_t>(capacity.of_each(team.size()).memory_bytes / 8));
    Context context{.cache = cache, .team = &team};
    purpose == Purpose::kInvert ? invert(plan, order, now, context, line)
                                : answer(plan, order, request, context, line);
  });
  Report last;
  last.set_is_last(true);
  line.send(last);
}

// The launcher ends the other ranks.
[[noreturn]] void give_up(Fault fault, const char* reason) {
  fmt::print(stderr, "{}{} {}\n", frames::kErrorPrefix, static_cast<int>(fault), printable(reason));
  _exit(1);
}

}  // namespace
}  // namespace pdeinv::server

int main(int argc, char** argv) {
  using namespace pdeinv::server;
  if (argc > 1) {
    std::puts("pdeinv-worker is started by pdeinv-server, for jobs with --ranks.");
    return 0;
  }
  try {
    int provided = 0;
    MPI_Init_thread(&argc, &argv, MPI_THREAD_SERIALIZED, &provided);
    work(MpiTeam(MPI_COMM_WORLD));
    MPI_Finalize();
    return 0;
  } catch (const Error& error) {
    give_up(error.fault(), error.what());
  } catch (const pdeinv::setup::TooLargeError& error) {
    give_up(Fault::kExhausted, error.what());
  } catch (const std::bad_alloc&) {
    give_up(Fault::kExhausted, "a rank ran out of memory");
  } catch (const std::exception& error) {
    give_up(Fault::kInvalid, error.what());
  }
}
