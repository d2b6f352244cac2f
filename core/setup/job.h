#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "core/setup/method.h"
#include "core/setup/registry.h"
#include "core/setup/study/keys.h"

namespace pdeinv::setup {

struct BoundsKeys {
  std::optional<double> min;
  std::optional<double> max;
  std::string unit;

  template <typename Visit>
  static void for_each_key(const Visit& visit) {
    visit("min", &BoundsKeys::min);
    visit("max", &BoundsKeys::max);
    visit("unit", &BoundsKeys::unit);
  }
};

struct ParameterKeys {
  Array initial;
  Array reference;
  std::optional<BoundsKeys> bounds;
  Array prior;
  bool hold = false;
  std::optional<double> scale;
  std::optional<double> regularization_weight;
  Array baseline;
  Array at;
  Array prior_std;

  template <typename Visit>
  static void for_each_key(const Visit& visit) {
    visit("initial", &ParameterKeys::initial);
    visit("reference", &ParameterKeys::reference);
    visit("bounds", &ParameterKeys::bounds);
    visit("prior", &ParameterKeys::prior);
    visit("hold", &ParameterKeys::hold);
    visit("scale", &ParameterKeys::scale);
    visit("regularization_weight", &ParameterKeys::regularization_weight);
    visit("baseline", &ParameterKeys::baseline);
    visit("at", &ParameterKeys::at);
    visit("prior_std", &ParameterKeys::prior_std);
  }
};

struct ModelKeys {
  // All but `fixed` and `parameters` are short for the same keys of the PDE's first parameter.
  Array initial;
  Array reference;
  std::optional<BoundsKeys> bounds;
  Array prior;
  Array fixed;
  std::map<std::string, ParameterKeys> parameters;
  Array at;
  Array prior_std;

  template <typename Visit>
  static void for_each_key(const Visit& visit) {
    visit("initial", &ModelKeys::initial);
    visit("reference", &ModelKeys::reference);
    visit("bounds", &ModelKeys::bounds);
    visit("prior", &ModelKeys::prior);
    visit("fixed", &ModelKeys::fixed);
    visit("parameters", &ModelKeys::parameters);
    visit("at", &ModelKeys::at);
    visit("prior_std", &ModelKeys::prior_std);
  }
};

enum class Balance { kNone, kComponents, kOffsets };

template <>
inline constexpr std::array kValueNames<Balance>{"none", "components", "offsets"};
template <>
inline constexpr std::array kValueNames<Component>{"z", "x", "y", "pressure"};

enum class Spreading { kLine, kPoint };
template <>
inline constexpr std::array kValueNames<Spreading>{"line", "point"};

enum class Amplitudes { kTrusted, kUntrusted };
template <>
inline constexpr std::array kValueNames<Amplitudes>{"trusted", "untrusted"};

struct HoldOutKeys {
  std::optional<double> share;
  std::vector<std::int64_t> rows;

  template <typename Visit>
  static void for_each_key(const Visit& visit) {
    visit("share", &HoldOutKeys::share);
    visit("rows", &HoldOutKeys::rows);
  }
};

struct GathersKeys {
  std::vector<std::int64_t> shots;
  std::vector<double> frequencies;
  double damping = 0;
  Array data;

  template <typename Visit>
  static void for_each_key(const Visit& visit) {
    visit("shots", &GathersKeys::shots);
    visit("frequencies", &GathersKeys::frequencies);
    visit("damping", &GathersKeys::damping);
    visit("data", &GathersKeys::data);
  }
};

struct SurveyKeys {
  Array sources;
  Array receivers;
  std::vector<double> frequencies;
  Array data;
  Array weights;
  Array baseline;
  Array baseline_data;
  std::vector<double> band;
  Array electrodes;
  Array topography;
  std::optional<double> sample_interval;
  std::optional<int> samples;
  double delay = 0;
  Array wavelet;
  std::optional<double> peak_frequency;
  std::vector<double> damping;
  std::vector<Component> components;
  std::vector<Component> receiver_components;
  std::optional<Balance> balance;
  std::optional<HoldOutKeys> hold_out;
  std::optional<Spreading> spreading;
  std::optional<Amplitudes> amplitudes;
  std::optional<GathersKeys> gathers;
  std::vector<Array> repeats;

  template <typename Visit>
  static void for_each_key(const Visit& visit) {
    visit("sources", &SurveyKeys::sources);
    visit("receivers", &SurveyKeys::receivers);
    visit("frequencies", &SurveyKeys::frequencies);
    visit("data", &SurveyKeys::data);
    visit("weights", &SurveyKeys::weights);
    visit("baseline", &SurveyKeys::baseline);
    visit("baseline_data", &SurveyKeys::baseline_data);
    visit("band", &SurveyKeys::band);
    visit("electrodes", &SurveyKeys::electrodes);
    visit("topography", &SurveyKeys::topography);
    visit("sample_interval", &SurveyKeys::sample_interval);
    visit("samples", &SurveyKeys::samples);
    visit("delay", &SurveyKeys::delay);
    visit("wavelet", &SurveyKeys::wavelet);
    visit("peak_frequency", &SurveyKeys::peak_frequency);
    visit("damping", &SurveyKeys::damping);
    visit("components", &SurveyKeys::components);
    visit("receiver_components", &SurveyKeys::receiver_components);
    visit("balance", &SurveyKeys::balance);
    visit("hold_out", &SurveyKeys::hold_out);
    visit("spreading", &SurveyKeys::spreading);
    visit("amplitudes", &SurveyKeys::amplitudes);
    visit("gathers", &SurveyKeys::gathers);
    visit("repeats", &SurveyKeys::repeats);
  }
};

enum class Recipe { kSweep, kPoorStart };

template <>
inline constexpr std::array kValueNames<Recipe>{"sweep", "poor_start"};

// An inverse problem and how to solve it: a job file, less the keys that only a server needs.
struct Job {
  std::optional<GridKeys> grid;
  PhysicsKeys physics;
  ModelKeys model;
  SurveyKeys survey;
  Method method;
  std::vector<Method> stages;
  std::optional<Recipe> recipe;
  std::optional<int> ranks;
  std::optional<Task> task;
  MigrationKeys migration;
  UncertaintyKeys uncertainty;

  template <typename Visit>
  static void for_each_key(const Visit& visit) {
    visit("grid", &Job::grid);
    visit("physics", &Job::physics);
    visit("model", &Job::model);
    visit("survey", &Job::survey);
    visit("method", &Job::method);
    visit("stages", &Job::stages);
    visit("recipe", &Job::recipe);
    visit("ranks", &Job::ranks);
    visit("task", &Job::task);
    visit("migration", &Job::migration);
    visit("uncertainty", &Job::uncertainty);
  }
};

}  // namespace pdeinv::setup
