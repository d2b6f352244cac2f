#pragma once

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "client/formats/nd_array.h"
#include "client/formats/survey_line.h"
#include "common/files.h"
#include "pdeinv/v1/job.pb.h"

namespace pdeinv::client {

// The content of the arrays that a request names by their SHA-256.
using Uploads = std::map<std::string, std::vector<double>>;

class SurveyRecords;

struct LoadedJob {
  v1::JobSpec spec;
  Uploads uploads;
  std::optional<ModelLine> model_line;           // If a model's file has map coordinates.
  std::shared_ptr<const SurveyRecords> records;  // If its data are made from shot records.
};

// Reads a job file, applies --set overrides, and loads the files that it names.
// For a simulation, it leaves out what only an inversion needs.
LoadedJob load_job(const Path& path, const std::vector<std::string>& overrides,
                   bool for_simulation = false);

// Gives `array` its content: in place if small, and otherwise by way of `uploads`.
void attach(NdArray content, v1::Array& array, Uploads& uploads);

// Those that attach() has given an array, or its one value.
std::vector<double> numbers_of(const v1::Array& array, const Uploads& uploads);

// Initial values with a shape or a grid of their own, if any parameter has them.
const v1::Array& shaped_initial(const v1::JobSpec& spec);

}  // namespace pdeinv::client
