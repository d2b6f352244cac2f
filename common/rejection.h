#pragma once

#include <array>
#include <string_view>

namespace pdeinv {

// Why a reading of resistivity is left out. The numbers are those of the API's enum.
enum class Rejection {
  kNone,
  kNoElectrode,
  kSharedPlace,
  kInfiniteFactor,
  kNoValue,
  kNegative,
  kDroppedElectrode,
  kLargeFactor,
  kOutOfRange,
  kLargeError,
  kReciprocal,
  kUnmatched,
  kOutlier,
};

// What such a reading is "with".
inline std::string_view describe(Rejection reason) {
  static constexpr std::array kTexts{"no flaw",
                                     "no current or no potential electrode",
                                     "a current and a potential electrode at one place",
                                     "an infinite geometric factor",
                                     "no value",
                                     "a negative apparent resistivity",
                                     "an electrode in drop_electrodes",
                                     "a geometric factor above max_geometric_factor",
                                     "an apparent resistivity outside apparent_range",
                                     "an error above max_error",
                                     "a reciprocal that disagrees",
                                     "no match in the first survey",
                                     "a residual that marks an outlier"};
  const auto number = static_cast<std::size_t>(reason);
  return number < kTexts.size() ? kTexts[number] : "another flaw";
}

}  // namespace pdeinv
