#pragma once

#include <optional>
#include <vector>

#include "core/setup/keys.h"

namespace pdeinv::setup {

// All but the first are studies, which leave the model as it is.
enum class Task { kInvert, kMigrate, kUncertainty };
enum class PriorKind { kRegularization, kExponential };

template <>
inline constexpr std::array kValueNames<Task>{"invert", "migrate", "uncertainty"};
template <>
inline constexpr std::array kValueNames<PriorKind>{"regularization", "exponential"};

struct MigrationKeys {
  std::optional<int> iterations;
  std::optional<bool> compensate;

  template <typename Visit>
  static void for_each_key(const Visit& visit) {
    visit("iterations", &MigrationKeys::iterations);
    visit("compensate", &MigrationKeys::compensate);
  }
};

struct UncertaintyKeys {
  std::optional<double> noise;
  std::optional<PriorKind> prior;
  std::optional<double> prior_share;
  std::vector<double> correlation_length;
  std::optional<int> samples;
  std::optional<int> seed;
  std::optional<int> oversampling;
  std::optional<int> max_rank;

  template <typename Visit>
  static void for_each_key(const Visit& visit) {
    visit("noise", &UncertaintyKeys::noise);
    visit("prior", &UncertaintyKeys::prior);
    visit("prior_share", &UncertaintyKeys::prior_share);
    visit("correlation_length", &UncertaintyKeys::correlation_length);
    visit("samples", &UncertaintyKeys::samples);
    visit("seed", &UncertaintyKeys::seed);
    visit("oversampling", &UncertaintyKeys::oversampling);
    visit("max_rank", &UncertaintyKeys::max_rank);
  }
};

}  // namespace pdeinv::setup
