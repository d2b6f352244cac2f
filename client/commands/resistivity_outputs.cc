#include "client/commands/resistivity_outputs.h"

#include <fmt/core.h>

#include "client/error.h"
#include "client/formats/earth_model.h"
#include "client/formats/npy.h"
#include "client/report/fitted_readings.h"

namespace pdeinv::client {
namespace {

void write_readings_tables(const Result& result, const Path& directory) {
  for (const FittedReadings& fitted : fitted_readings(result)) {
    write_csv(directory / ("readings" + fitted.parameter.suffix + ".csv"),
              fmt::format("a,b,m,n,k,{0},{0}_modelled,err", fitted.column),
              *fitted.parameter.find(result, "readings"));
  }
  if (result.arrays.contains("rejected"))
    write_csv(directory / "rejected.csv", rejected_table(result));
}

void write_ratios(const Result& result, const Path& file) {
  NdArray ratios{result.arrays.at("model").shape};
  ratios.shape.insert(ratios.shape.begin(), 0);
  for (const ResultParameter& parameter : parameters_of(result)) {
    const NdArray* values = parameter.find(result, "model");
    if (!parameter.is_repeat() || values == nullptr) continue;
    ratios.numbers.insert(ratios.numbers.end(), values->numbers.begin(), values->numbers.end());
    ++ratios.shape.front();
  }
  if (ratios.shape.front() > 0) {
    write_npy(file, ratios);
  } else if (exists(file)) {
    warn(file.string() + " is from an earlier result; this one has no repeats");
  }
}

}  // namespace

void write_resistivity_outputs(const Result& result, const Path& directory) {
  write_readings_tables(result, directory);
  write_ratios(result, directory / "ratios.npy");
  if (!result.arrays.contains("ground")) return;
  EarthModel earth{result.spec.grid(), result.arrays.at("model"), result.arrays.at("ground")};
  if (result.arrays.contains("coverage"))
    earth.more.emplace_back("coverage", &result.arrays.at("coverage"));
  for (const ResultParameter& parameter : parameters_of(result)) {
    const NdArray* values = parameter.find(result, "model");
    if (parameter.suffix.empty() || values == nullptr) continue;
    if (parameter.is_water()) {
      note(fmt::format("the water has {:.4g} {}", values->numbers.front(), values->unit));
    } else {
      earth.more.emplace_back(parameter.name, values);
    }
  }
  write_earth_table(directory / "model.csv", earth);
  write_earth_vtk(directory / "model.vtk", earth);
}

}  // namespace pdeinv::client
