#pragma once

#include <optional>
#include <string>
#include <vector>

#include "client/rpc/session.h"

// One function for each command. Each throws unless it succeeds.
namespace pdeinv::client {

// What the command line said. A command reads only its own options.
struct Arguments {
  SessionOptions session;
  Path job;
  std::string id;
  Path out;
  std::vector<std::string> overrides;
  std::optional<int> priority;
  std::optional<double> time_limit;
  std::optional<int> ranks;
  std::optional<int> more_iterations;
  std::optional<int> iterations;
  std::string request_id;
  Path direction;
  Path file;
  std::vector<Path> more_files;
  std::vector<double> frequencies;
  std::string hessian;
  std::vector<Path> directions;
  bool plane = false;
  std::pair<double, double> range{-1, 1};
  int points = 21;
  std::vector<std::string> results;
  std::string example;
  int first_index = 0;
  bool json = false;
  bool strict = false;
  std::string result;  // A directory or an id, whose model a study is of.
  bool is_job = false;
  bool for_simulation = false;
};

// With a job file.
void run_command(const Arguments& arguments);
void migrate_command(const Arguments& arguments);
void uncertainty_command(const Arguments& arguments);
void submit_command(const Arguments& arguments);
void simulate_command(const Arguments& arguments);
void evaluate_command(const Arguments& arguments);

// About jobs on a server.
void status_command(const Arguments& arguments);
void watch_command(const Arguments& arguments);
void wait_command(const Arguments& arguments);
void list_command(const Arguments& arguments);
void cancel_command(const Arguments& arguments);
void resume_command(const Arguments& arguments);
void delete_command(const Arguments& arguments);
void fetch_command(const Arguments& arguments);
void health_command(const Arguments& arguments);

// For examining a problem, and comparing its results.
void check_command(const Arguments& arguments);
void scan_command(const Arguments& arguments);
void compare_command(const Arguments& arguments);

// These need no server.
void inspect_command(const Arguments& arguments);
void plot_command(const Arguments& arguments);
void export_command(const Arguments& arguments);

void example_command(const Arguments& arguments);
void private_server_command(const Arguments& arguments);

}  // namespace pdeinv::client
