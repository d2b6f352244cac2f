#include "client/commands/study_outputs.h"

#include <array>

#include "client/error.h"
#include "client/formats/earth_model.h"
#include "client/formats/model_files.h"
#include "client/formats/npy.h"
#include "client/formats/segy_writer.h"
#include "client/job/physics_traits.h"
#include "client/report/parameters.h"

namespace pdeinv::client {
namespace {

constexpr std::array kStudyArrays{"image", "std", "prior_std", "resolution", "samples"};

// For other programs: the image or the standard deviation of each parameter.
void export_study(const Result& result, const std::string& role, const Path& directory) {
  const bool is_earth = traits_of(result.spec).hangs_from_ground;
  std::vector<std::pair<std::string, const NdArray*>> columns;
  for (const ResultParameter& parameter : parameters_of(result)) {
    const NdArray* values = parameter.find(result, role);
    const std::string stem = role + parameter.suffix;
    if (values == nullptr || values->shape.size() < 2 || parameter.is_held) continue;
    columns.emplace_back(stem, values);
    if (is_earth) continue;
    write_vtk(directory / (stem + ".vtk"), *values, result.spec.grid());
    if (values->shape.size() == 2) write_segy(directory / (stem + ".sgy"), *values, result.spec);
  }
  if (!is_earth || columns.empty() || !result.arrays.contains("ground")) return;
  const EarthModel earth{result.spec.grid(), result.arrays.at("model"), result.arrays.at("ground"),
                         columns};
  write_earth_table(directory / (role + ".csv"), earth);
  write_earth_vtk(directory / (role + ".vtk"), earth);
}

}  // namespace

// An array of an earlier study is removed, so that it cannot pass for this one's.
void write_study(const Result& result, const Path& directory) {
  refuse_to_replace_inversion(directory);
  const bool is_image = result.spec.task() == v1::JobSpec::TASK_MIGRATE;
  for (const std::string role : kStudyArrays) {
    if (is_image != (role == "image")) continue;
    for (const ResultParameter& parameter : parameters_of(result)) {
      const NdArray* values = parameter.find(result, role);
      std::vector<std::string> stems{role + "_" + parameter.name};
      if (parameter.suffix.empty()) stems.push_back(role);
      for (const std::string& stem : stems) {
        for (const char* ending : {".npy", ".sgy", ".vtk", ".csv"})
          remove(directory / (stem + ending));
        if (values != nullptr) write_npy(directory / (stem + ".npy"), *values);
      }
    }
  }
  export_study(result, is_image ? "image" : "std", directory);
}

void refuse_to_replace_inversion(const Path& directory) {
  if (exists(directory / "model.npy") && exists(directory / "history.csv")) {
    fail(
        "--out: {} holds an inversion, whose report and history this would replace; choose another",
        directory.string());
  }
}

void warn_of_earlier_study(const Path& directory) {
  for (const char* name : {"image.npy", "std.npy"}) {
    if (exists(directory / name))
      warn((directory / name).string() + " is from an earlier study, and not of this result");
  }
}

}  // namespace pdeinv::client
