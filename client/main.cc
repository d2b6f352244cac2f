#include <CLI/CLI.hpp>

#include "client/commands/commands.h"
#include "client/commands/outputs.h"
#include "client/error.h"
#include "client/examples/examples.h"

namespace pdeinv::client {
namespace {

void add_session_options(CLI::App& app, SessionOptions& session) {
  ConnectionOptions& connection = session.connection;
  const auto add = [&](const char* name, auto& value, const char* type, const char* help) {
    return app.add_option(name, value, help)->option_text(type)->group("Connection");
  };
  add("--server", connection.server, "HOST:PORT", "Or PDEINV_SERVER; default: a private server");
  add("--token-file", connection.token_file, "FILE", "Holds a bearer token; or set PDEINV_TOKEN");
  add("--ca", connection.ca, "FILE", "Use TLS, trusting this PEM certificate; or PDEINV_CA");
  add("--cert", connection.cert, "FILE", "This client's PEM certificate; or PDEINV_CERT");
  add("--key", connection.key, "FILE", "Its private key; or PDEINV_KEY");
  app.add_flag("--tls", connection.tls, "Use TLS with the system's roots")->group("Connection");
  app.add_flag("--insecure", connection.insecure, "Send the token without TLS")
      ->group("Connection");
  add("--reconnect", connection.reconnect_seconds, "SECONDS",
      "How long to wait for a lost server; default 300")
      ->check(CLI::NonNegativeNumber);
  add("--threads", session.threads, "N", "Cores for a private server; default: all")
      ->check(CLI::Range(1, 1024));
}

ConnectionOptions options_from_environment() {
  const auto variable = [](const char* name) -> std::string {
    const char* value = std::getenv(name);
    return value == nullptr ? "" : value;
  };
  return {.server = variable("PDEINV_SERVER"),
          .token = variable("PDEINV_TOKEN"),
          .ca = variable("PDEINV_CA"),
          .cert = variable("PDEINV_CERT"),
          .key = variable("PDEINV_KEY")};
}

// Adds one command; its methods add the options that several commands share.
class Command {
 public:
  Command(CLI::App& app, Arguments& arguments, const char* name, void (*action)(const Arguments&),
          const std::string& summary, const std::string& example)
      : command_(*app.add_subcommand(name, summary)), arguments_(arguments) {
    command_.footer("Example:\n  " + example);
    command_.callback([action, &arguments] { action(arguments); });
    add_session_options(command_, arguments.session);
  }

  template <typename T>
  Command& positional(const char* name, T& value, const std::string& help) {
    command_.add_option(name, value, help)->required()->option_text(" ");
    return *this;
  }

  template <typename T>
  Command& option(const char* name, T& value, const char* type, const char* help) {
    command_.add_option(name, value, help)->option_text(type);
    return *this;
  }

  CLI::App& app() { return command_; }

  Command& job() { return positional("JOB", arguments_.job, "A job file, in YAML or JSON").set(); }
  Command& id() { return positional("ID", arguments_.id, "A job's id"); }

  Command& more_files() {
    command_.add_option("MORE", arguments_.more_files, "Further files of shot records")
        ->option_text(" ");
    return *this;
  }

  Command& set() {
    command_.add_option("--set", arguments_.overrides, "Override a key; may be repeated")
        ->option_text("KEY=VALUE")
        ->allow_extra_args(false);
    return *this;
  }

  Command& out() {
    command_.add_option("-o,--out", arguments_.out, "Where to write; required")
        ->required()
        ->option_text("DIR");
    return *this;
  }

  Command& json() {
    command_.add_flag("--json", arguments_.json, "Print JSON");
    return *this;
  }

  Command& strict() {
    command_.add_flag("--strict", arguments_.strict,
                      "Exit with status 3 unless the verdict is good");
    return *this;
  }

  Command& queueing() {
    return option("--priority", arguments_.priority, "N", "Higher runs first; default 0")
        .option("--time-limit", arguments_.time_limit, "SECONDS",
                "Then stop with the latest model");
  }

  Command& ranks() {
    return option("--ranks", arguments_.ranks, "N", "Share the work among N MPI processes");
  }

  Command& result() {
    return option("--result", arguments_.result, "DIR|ID",
                  "Study this result's model, and not model.initial");
  }

  Command& request_id() {
    return option("--request-id", arguments_.request_id, "TEXT",
                  "Repeating a command with its id makes no second job");
  }

 private:
  CLI::App& command_;
  Arguments& arguments_;
};

void add_commands(CLI::App& app, Arguments& a) {
  Command(app, a, "run", run_command, "Submit a job, show its progress and fetch its results",
          "pdeinv run job.yaml --out result --set method.lambda=0.1")
      .job()
      .out()
      .strict()
      .ranks()
      .queueing();
  Command(app, a, "migrate", migrate_command, "Image the reflectors that a smooth model lacks",
          "pdeinv migrate job.yaml --iterations 20 --out image")
      .job()
      .out()
      .option("--iterations", a.iterations, "N",
              "Least-squares migration; default: a reverse-time image")
      .result()
      .queueing();
  Command(app, a, "uncertainty", uncertainty_command,
          "Estimate a model's standard deviation and resolution, about one minimum",
          "pdeinv uncertainty job.yaml --result result --out errors")
      .job()
      .out()
      .result()
      .queueing();
  Command(app, a, "submit", submit_command, "Queue a job on a server and print its id",
          "id=$(pdeinv submit job.yaml --server 127.0.0.1:50051)")
      .job()
      .result()
      .ranks()
      .queueing()
      .request_id();
  Command(app, a, "status", status_command, "Show how a job stands", "pdeinv status $id --json")
      .id()
      .strict()
      .json();
  Command(app, a, "watch", watch_command, "Show a job's iterations until it ends",
          "pdeinv watch $id")
      .id()
      .strict()
      .option("--first-index", a.first_index, "N", "Start at this record; default 0");
  Command(app, a, "wait", wait_command, "Wait for a job to end; fails unless it succeeds",
          "pdeinv wait $id && pdeinv fetch $id --out result")
      .id()
      .strict();
  Command(app, a, "list", list_command, "List your jobs, newest first",
          "pdeinv list --server 127.0.0.1:50051")
      .json();
  Command(app, a, "cancel", cancel_command, "Stop a job, keeping its latest model",
          "pdeinv cancel $id")
      .id();
  Command(app, a, "resume", resume_command, "Continue an ended job as a new one, and print its id",
          "pdeinv resume $id --more-iterations 20 --set method.smoothness=1")
      .id()
      .set()
      .option("--more-iterations", a.more_iterations, "N", "Take this many more steps")
      .queueing()
      .request_id();
  Command(app, a, "delete", delete_command, "Remove an ended job from the server",
          "pdeinv delete $id")
      .id();
  Command(app, a, "fetch", fetch_command, "Write a job's latest model and report",
          "pdeinv fetch $id --out result")
      .id()
      .strict()
      .out();
  Command(app, a, "simulate", simulate_command, "Model the data of model.initial",
          "pdeinv simulate job.yaml --set model.initial.file=true.npy --out modelled")
      .job()
      .ranks()
      .out();
  Command(app, a, "evaluate", evaluate_command, "Compute objective and gradient at model.initial",
          "pdeinv evaluate job.yaml --direction v.npy --out values")
      .job()
      .ranks()
      .out()
      .option("--direction", a.direction, "FILE", "Also apply the Hessian to this array")
      .option("--hessian", a.hessian, "KIND", "gauss_newton, full or sparse; default gauss_newton");
  Command(app, a, "check", check_command,
          "Validate a job, estimate its memory and test its derivatives", "pdeinv check job.yaml")
      .job();
  CLI::App& scan =
      Command(app, a, "scan", scan_command, "Plot the objective along one or two directions",
              "pdeinv scan job.yaml --direction v.npy --range -2 2 --out line")
          .job()
          .out()
          .option("--range", a.range, "FROM TO", "Multiples of each direction; default -1 1")
          .app();
  scan.add_option("--direction", a.directions,
                  "Once or twice; default: a smooth tenth of the model")
      ->option_text("FILE")
      ->allow_extra_args(false);
  scan.add_flag("--plane", a.plane, "Two directions, even if fewer are given");
  scan.add_option("--points", a.points, "Along each direction; default 21")
      ->option_text("N")
      ->check(CLI::Range(2, 100'000));
  Command(app, a, "compare", compare_command, "Draw several results in one report",
          "pdeinv compare reduced penalty --out both")
      .positional("RESULT", a.results, "Directories that run or fetch wrote, or ids of jobs")
      .out();
  Command(app, a, "inspect", inspect_command,
          "Show what is understood of a model, data or a job's records",
          "pdeinv inspect shots.sgy --set read.elevation_is_depth=true")
      .positional("FILE", a.file,
                  "Or a pattern, folder or job; --set takes the keys beside a file's name")
      .more_files()
      .set()
      .option("--frequencies", a.frequencies, "HZ...", "Transform shot records to these")
      .option("-o,--out", a.out, "DIR", "Write what was read, as .npy and .csv, and draw records");
  Command(app, a, "plot", plot_command, "Draw a model file, shot records or a result",
          "pdeinv plot vp.bin --set 'shape=[174, 500]' --set 'grid.spacing=[20, 20]' --out vp.svg")
      .positional("FILE", a.file,
                  "A model, shot records, a job that has them, or a result's directory")
      .more_files()
      .set()
      .option("-o,--out", a.out, "FILE", "Ending in .html or .svg; default FILE.html");
  CLI::App& exporting =
      Command(app, a, "export", export_command, "Write a job or a file as a JobSpec, for programs",
              "pdeinv export job.yaml --out spec")
          .positional("FILE", a.file, "A job, or whatever inspect takes")
          .more_files()
          .set()
          .option("--frequencies", a.frequencies, "HZ...", "Transform shot records to these")
          .out()
          .app();
  exporting.add_flag("--job", a.is_job, "It is a job, whatever its name");
  exporting.add_flag("--simulation", a.for_simulation, "Leave out what only an inversion needs");
  Command(app, a, "example", example_command, "Write a built-in example, ready to run",
          "pdeinv example ultrasound us && pdeinv run us/job.yaml --out us/result")
      .positional("NAME", a.example, "One of " + example_names())
      .positional("DIR", a.out, "Where to write it");
  Command(app, a, "private-server", private_server_command,
          "Print the address of a private server, which lasts until standard input ends",
          "pdeinv private-server --threads 4");
  Command(app, a, "health", health_command, "Succeed if the server is serving",
          "pdeinv health --server 127.0.0.1:50051");
}

int run_client(int argc, char** argv) {
  Arguments arguments{.session = {options_from_environment()}};
  CLI::App app("Recovers a medium from measurements, by PDE-constrained inversion.", "pdeinv");
  app.footer(
      "Example:\n  pdeinv example ultrasound us\n  pdeinv run us/job.yaml --out us/result\n\n"
      "`pdeinv COMMAND --help` describes a command.");
  app.set_version_flag("--version", PDEINV_VERSION);
  app.require_subcommand(0, 1);
  add_session_options(app, arguments.session);
  add_commands(app, arguments);
  try {
    app.parse(argc, argv);
  } catch (const CLI::Success& request) {
    return app.exit(request);
  } catch (const CLI::ParseError& error) {
    note(fmt::format("pdeinv: {}; see --help", error.what()));
    return 2;
  } catch (const NotGood&) {
    return 3;
  }
  if (!app.get_subcommands().empty()) return 0;
  fmt::print(stderr, "{}", app.help());
  return 2;
}

}  // namespace
}  // namespace pdeinv::client

int main(int argc, char** argv) {
  try {
    pdeinv::client::handle_interrupts();
    const int status = pdeinv::client::run_client(argc, argv);
    if (std::fflush(stdout) != 0) throw std::runtime_error("cannot write to standard output");
    return status;
  } catch (const std::exception& error) {
    pdeinv::client::defer_to_interrupt();
    pdeinv::client::note(std::string("pdeinv: ") + error.what());
    return 1;
  }
}
