#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "core/setup/trace_reader.h"
#include "core/time/replay.h"

namespace pdeinv::setup {

// What a time-domain setting tells its observations. All of it must outlive them.
struct TimeDomain {
  const TraceReader& traces;
  const ModelReader& model;
  const Stations* stations;  // May be null.
  // Its coefficients are the values of the model's parameters.
  std::function<std::shared_ptr<const Evolution>()> make_evolution;
  Vector default_wavelet;
  double highest_frequency = 0;  // Zero unless the equation has waves.
};

// Real data [source, receiver, sample].
std::unique_ptr<Observations> observe_traces(TimeDomain domain);

// The defaults that every equation stepped in time has.
Method time_stepping_defaults(const Method& given, const ProblemScales& scales,
                              const MethodDefaults& numbers);

// The bytes for each shot's stored fields: the job's key, or a share of the memory.
double stored_field_bytes(std::optional<double> given, const std::string& path,
                          const Replay::Sizes& sizes, const SettingInputs& inputs);

}  // namespace pdeinv::setup
