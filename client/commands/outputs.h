#pragma once

#include "client/rpc/session.h"

namespace pdeinv::client {

// Creates the directory and makes sure that it can be written, before any long work.
void prepare_output(const Path& directory);

// Fetches a job's latest model or a study's arrays, and writes it with its history, summary and
// report.
v1::Job write_results(Connection& connection, const std::string& id, const Path& directory);

// The spec, history and model that write_results() left in a directory.
Result read_result(const Path& directory);

// That of a directory or, with a server, of an id. The server is asked for these arrays.
Result find_result(const std::string& name, const SessionOptions& session,
                   const std::vector<std::string>& arrays);

// Writes report.html, and says so.
void write_report(const Path& directory, const std::string& html);

void show_warnings(const google::protobuf::RepeatedPtrField<std::string>& warnings);

// Says how the job stands, after the reasons of any verdict.
void show_outcome(const v1::Job& job);

// The same; as an error unless it succeeded.
void require_success(const v1::Job& job);

// What --strict throws, after the outcome has been shown.
struct NotGood {};

// Throws NotGood unless the job has a verdict of good.
void require_good(const v1::Job& job);

}  // namespace pdeinv::client
