#pragma once

#include <string>
#include <vector>

#include "client/report/figure.h"
#include "client/report/fitted_readings.h"
#include "client/rpc/connection.h"

// The report's pictures, as SVG of this width.
namespace pdeinv::client {

inline constexpr double kFigureWidth = 1040;

struct ModelPanel {
  std::string title;
  const NdArray* model;
  // A result may have stray cells, which must not set the colour scale.
  bool is_result = false;
  const NdArray* coverage = nullptr;  // The model fades where this is small.
};

// Models of one parameter on one colour scale, with the grid, sources and receivers of `result`.
// Left out, the scale is one that suits the parameter's values.
std::string models_figure(const Result& result, const std::string& parameter,
                          const std::vector<ModelPanel>& panels,
                          const std::optional<ColourScale>& given_scale = std::nullopt);

// Of a migration or an uncertainty: what it is and is not, and its pictures.
std::string study_banner(const Result& result);
std::string study_section(const Result& result);

struct History {
  std::string name;
  const std::vector<v1::IterationRecord>* records;
};

std::string convergence_figure(const std::vector<History>& histories);

// The places along the data's last axis that hold one component.
struct ChannelGroup {
  std::string component;  // Empty if the data have none.
  std::vector<std::int64_t> channels;
};

// One group without a name, if the data have no components.
std::vector<ChannelGroup> channel_groups(const v1::Survey& survey, std::int64_t channels);

// Observed and predicted data, their difference, and one shot's values, at one frequency.
std::string data_fit_figure(const Result& result, std::int64_t frequency,
                            const ChannelGroup& group);

// The same for one shot's traces.
std::string traces_figure(const Result& result, std::int64_t shot);

// Three pictures side by side, of `plot`'s axes and height.
void draw_comparison(Figure& figure, Plot plot, std::int64_t rows, std::int64_t columns,
                     const PixelValues& observed, const PixelValues& predicted,
                     std::string_view label);

// As pseudosections for a line, and otherwise reading by reading.
std::string readings_figure(const Result& result, const FittedReadings& fitted);

// For each set of readings its figure, its residuals and its worst ones; then those left out.
std::string readings_section(const Result& result);

// White at one, and as wide to either side as it takes to hold these two.
ColourScale ratio_scale(double low, double high);

// ‖predicted − observed‖ / ‖observed‖ over what was recorded at one index of the first axis.
// Of spectra, it may be for some channels alone.
double relative_misfit(const Result& result, std::int64_t index,
                       const std::vector<std::int64_t>& channels = {});

// Measured and modelled shots side by side, with their dispersion images; empty without gathers.
std::string gathers_section(const Result& result);

// The table of what the review of the records has found; empty if that is nothing.
std::string review_section(const v1::Survey& survey);

// The HTML that holds those of the above which suit the data.
std::string data_fit_section(const Result& result);

}  // namespace pdeinv::client
