#include "client/job/station_review.h"

#include <algorithm>
#include <cmath>
#include <set>

#include "client/error.h"
#include "client/job/job_file.h"

namespace pdeinv::client {
namespace {

// Along x; zero where the job does not say.
struct GridSize {
  double cell = 0;
  double width = 0;
};

GridSize size_of_grid(const v1::JobSpec& spec) {
  const v1::Array& model = shaped_initial(spec);
  const auto along_x = [](const auto& list) {
    return list.size() > 1 ? static_cast<double>(list[1]) : 0;
  };
  const double own_cell = along_x(model.grid().spacing());
  const double cell = spec.grid().spacing().empty() ? own_cell : along_x(spec.grid().spacing());
  if (!spec.grid().shape().empty()) return {cell, cell * along_x(spec.grid().shape())};
  return {cell, (own_cell > 0 ? own_cell : cell) * along_x(model.shape())};
}

void review_depths(const Recording& recording, const std::string& file, const v1::JobSpec& spec) {
  const double top = spec.grid().origin().empty() ? 0 : spec.grid().origin(0);
  const auto is_above = [&](const Station& station) { return station[0] < top; };
  // A grid that the job leaves out is put around the stations.
  const v1::Array& model = shaped_initial(spec);
  const bool is_placed = !spec.grid().shape().empty() || !model.shape().empty();
  if (!is_placed || !std::ranges::all_of(recording.receivers, is_above) || model.has_grid()) return;
  fail(
      "{} puts every receiver above the grid, as at z = {} m; if its elevations are really "
      "depths, set read.elevation_is_depth to true, and otherwise move grid.origin",
      file, recording.receivers[0][0]);
}

// Some writers apply the coordinates' scalar to the offsets too, or give them in millimetres. So
// the offsets are believed only if the grid has room for them.
void review_scale(const Recording& recording, const std::string& file, const GridSize& grid) {
  const double stated = recording.stated_offset;
  const double measured = recording.measured_offset;
  if (measured == 0) return;  // The survey is in one well.
  // Offsets are whole numbers. In a well they may include the depth.
  const bool disagree =
      stated > 0 && stated <= grid.width && std::abs(stated - measured) > 1 + 0.2 * measured;
  std::set<double> xs;
  for (const Station& station : recording.receivers) xs.insert(station[1]);
  const bool is_shrunk = measured < grid.cell && xs.size() > 2;
  const std::string message = fmt::format(
      "{}: its coordinates put no receiver over {:.4g} m from its source{}{}; if their scalar or "
      "unit is wrong, set read.coordinate_scale to the metres in one unit of them",
      file, measured, is_shrunk ? ", which is less than a cell" : "",
      disagree ? fmt::format(", but its offset headers reach {:g} m", stated) : "");
  const auto [shallow, deep] =
      std::ranges::minmax(recording.receivers, {}, [](const Station& s) { return s[0]; });
  const bool is_in_a_well = deep[0] - shallow[0] > std::max(grid.cell, stated / 2);
  if (!is_in_a_well && (is_shrunk || (disagree && stated > 5 * measured))) fail("{}", message);
  if (disagree || is_shrunk) warn(message);
}

}  // namespace

void review_stations(const Recording& recording, const std::string& file, const v1::JobSpec& spec) {
  if (spec.survey().has_receivers() || recording.receivers.empty()) return;
  review_depths(recording, file, spec);
  review_scale(recording, file, size_of_grid(spec));
}

}  // namespace pdeinv::client
