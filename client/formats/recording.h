#pragma once

#include <array>
#include <complex>
#include <optional>
#include <string>
#include <vector>

#include "client/formats/nd_array.h"
#include "client/formats/shot_files.h"
#include "client/formats/survey_line.h"
#include "client/formats/table.h"

namespace pdeinv::client {

using Station = std::array<double, 3>;  // z, x and y, in metres. On a line, y is zero.

// Data from a file that lists its traces one by one.
struct Recording {
  struct Trace {
    std::size_t source = 0;
    std::size_t receiver = 0;
    std::vector<std::complex<double>> values;  // For each frequency; NaN if not recorded.
    std::vector<double> samples;  // In place of values, if the recording has a sample count.
    v1::Component component = v1::COMPONENT_UNSPECIFIED;
    // For shot records: where its samples are, and which of the files' shots it belongs to.
    const ShotFiles::Trace* stored = nullptr;
    std::size_t blow = 0;
  };

  std::vector<double> frequencies;
  // Empty if the file only numbers them.
  std::vector<Station> sources;
  std::vector<Station> receivers;
  // How many it then has, if it shows that. They are then numbered from 0.
  std::size_t numbered_sources = 0;
  std::size_t numbered_receivers = 0;
  bool has_y = false;
  SurveyLine line;  // Along which x is measured.
  // The longest offset that the headers state, and the longest that their coordinates give.
  double stated_offset = 0;
  double measured_offset = 0;
  // Of traces that are kept in time.
  int samples = 0;
  std::vector<Trace> traces;
  std::vector<std::string> remarks;  // What was assumed or left out.
};

// The geometry that the headers give, and traces without content that refer to `files`. x follows
// the model's line, if the stations lie on it.
Recording read_geometry(const ShotFiles& files, const std::optional<ModelLine>& model = {});

// Whether a table has one row for each datum.
bool is_long_form(const Table& table);

// At the given frequencies or, with none, at all that the table has.
Recording read_long_form(const Table& table, const std::vector<double>& frequencies);

// [frequency, source, receiver] or [source, receiver, sample], with NaN wherever there is no trace.
NdArray to_data(const Recording& recording, std::size_t sources, std::size_t receivers);

NdArray to_table(const std::vector<Station>& stations, bool has_y);

std::string stations_csv(const std::vector<Station>& stations, bool has_y = false);

// Those that its traces have, in the order of the enum.
std::vector<v1::Component> components_of(const Recording& recording);

// Gives each component of a receiver a number of its own: all `receivers` for the first component,
// then all for the next. Returns their count.
std::size_t number_by_component(Recording& recording, const std::vector<v1::Component>& components,
                                std::size_t receivers);

// The distinct ones among some stations, in their order, and the row there of each.
struct DistinctPlaces {
  std::vector<Station> stations;
  std::vector<std::size_t> row_of;
};
DistinctPlaces distinct_places(const std::vector<Station>& stations);

// Puts the receivers in order of x, unless every shot lists them all.
void tidy_receivers(Recording& recording);

}  // namespace pdeinv::client
