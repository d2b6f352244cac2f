#include "client/commands/progress.h"

#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>

#include "client/error.h"
#include "client/report/parameters.h"
#include "common/messages.h"

namespace pdeinv::client {
namespace {

std::size_t terminal_columns(std::FILE* stream) {
  winsize size{};
  return ioctl(fileno(stream), TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

std::string describe_rank(const v1::IterationRecord& record) {
  return fmt::format("rank {}, which resolves {:.1f} directions", record.rank(),
                     record.resolved_directions());
}

std::string record_line(const v1::IterationRecord& r) {
  if (r.has_rank()) return fmt::format("{:3.0f}%  {}", 100 * r.data_share(), describe_rank(r));
  std::string line =
      fmt::format("iteration {:<4} stage {:<2} objective {:.6e}  misfit {:.3e}  gradient {:.3e}",
                  r.iteration(), r.stage(), r.objective(), r.data_misfit(), r.gradient_norm());
  if (r.has_chi2()) line += fmt::format("  chi2 {:.4g}", r.chi2());
  if (r.has_held_out()) line += fmt::format("  held out {:.4f}", r.held_out());
  if (const std::string errors = format_model_errors(r); !errors.empty())
    line += "  model error " + errors;
  return line;
}

}  // namespace

ProgressDisplay::ProgressDisplay(std::FILE* stream)
    : stream_(stream), terminal_(isatty(fileno(stream)) == 1) {}

void ProgressDisplay::operator()(const v1::WatchJobResponse& event) {
  const v1::Job& job = event.job();
  for (; warnings_shown_ < job.warnings_size(); ++warnings_shown_) {
    end_bar();
    warn(job.warnings(warnings_shown_));
  }
  if (event.has_record() && terminal_) {
    draw_bar(event.record());
  } else if (event.has_record()) {
    fmt::print(stream_, "{}\n", record_line(event.record()));
  } else if (has_ended(job)) {
    end_bar();
  } else if (!job.message().empty() || job.state() == v1::Job::STATE_QUEUED) {
    end_bar();
    note(describe(job));
  }
  std::fflush(stream_);
}

void ProgressDisplay::draw_bar(const v1::IterationRecord& record) {
  if (!first_) first_ = record;
  const double total = static_cast<double>(record.iteration()) + record.iterations_left();
  std::string text =
      fmt::format(" {}/{:.0f}  objective {:.4e}", record.iteration(), total, record.objective());
  if (const int steps = record.iteration() - first_->iteration(); steps > 0) {
    const double pace = std::max(0.0, record.seconds() - first_->seconds()) / steps;
    text += fmt::format("  at most {} left", format_duration(pace * record.iterations_left()));
  }
  double done = total > 0 ? record.iteration() / total : 1;
  if (record.has_rank()) {
    text = " " + record_line(record);
    done = std::clamp(record.data_share(), 0.0, 1.0);
  }
  // A line that wraps cannot be redrawn.
  const std::size_t room = terminal_columns(stream_) - 1;
  const std::size_t width = std::clamp<std::size_t>(room, 60, 90) - 60;
  const auto filled = static_cast<std::size_t>(static_cast<double>(width) * done);
  const std::string line = fmt::format("[{:<{}}]{}", std::string(filled, '#'), width, text);
  fmt::print(stream_, "\r{}\x1b[K", line.substr(0, room));
  bar_shown_ = true;
}

void ProgressDisplay::end_bar() {
  if (std::exchange(bar_shown_, false)) std::fputc('\n', stream_);
}

std::string format_duration(double seconds) {
  if (seconds < 60) return fmt::format("{:.1f} s", seconds);
  const auto whole = static_cast<std::int64_t>(seconds);
  if (whole < 3600) return fmt::format("{} min {:02} s", whole / 60, whole % 60);
  return fmt::format("{} h {:02} min", whole / 3600, whole % 3600 / 60);
}

std::string describe(const v1::Job& job) {
  std::string line = fmt::format("job {} {}", job.id(), short_name(job.state()));
  if (job.state() == v1::Job::STATE_SUCCEEDED)
    line += fmt::format(" ({})", short_name(job.stop_reason()));
  if (job.latest().has_rank()) {
    line += fmt::format(" after {}: {}", format_duration(job.latest().seconds()),
                        describe_rank(job.latest()));
  } else if (job.has_latest()) {
    const v1::IterationRecord& latest = job.latest();
    line += fmt::format(" after {} iteration{} and {}: objective {:.6g}", latest.iteration(),
                        latest.iteration() == 1 ? "" : "s", format_duration(latest.seconds()),
                        latest.objective());
    if (latest.has_chi2()) line += fmt::format(", chi2 {:.3g}", latest.chi2());
    if (const std::string errors = format_model_errors(latest); !errors.empty())
      line += ", model error " + errors;
  }
  if (!job.message().empty()) line += ": " + job.message();
  return job.has_verdict() ? line + "; verdict: " + headline(job.verdict()) : line;
}

}  // namespace pdeinv::client
