#include <algorithm>
#include <cmath>

#include "client/formats/model_files.h"
#include "client/formats/section_text.h"

namespace pdeinv::client {
namespace {

// The first node along an axis, and the step, in metres.
struct GridAxis {
  double origin = 0;
  double spacing = 0;
};

// Traces that are evenly spaced along a line.
struct Row {
  SurveyLine line;  // From the first trace.
  double spacing = 0;
};

std::optional<Row> even_row(const std::vector<TraceHeader>& headers) {
  for (const auto coordinate :
       {&TraceHeader::midpoint, &TraceHeader::receiver, &TraceHeader::source}) {
    const MapPoint first = map_point(headers.front().*coordinate);
    const MapPoint span = map_point(headers.back().*coordinate) - first;
    const double step = std::abs(span) / static_cast<double>(headers.size() - 1);
    bool even = step > 0;
    for (std::size_t i = 0; even && i < headers.size(); ++i) {
      const double distance = std::abs(map_point(headers[i].*coordinate) - first);
      even = std::abs(distance / step - static_cast<double>(i)) < 0.25;
    }
    if (even) return Row{{first, span / std::abs(span)}, step};
  }
  return std::nullopt;
}

// Seismic Unix has a step and an origin for each axis: d1 and f1 at byte 181, d2 and f2 at 189. A
// file that was SEG-Y once has integers there, which are absurd as floats, or differ between
// traces.
std::optional<GridAxis> su_axis(const TraceFile& file, int position) {
  const HeaderBytes first = file.raw_header(0);
  const GridAxis axis{first.get<float>(position + 4), first.get<float>(position)};
  if (!file.layout().is_su ||
      !(axis.spacing > 1e-6 && axis.spacing < 1e6 && std::abs(axis.origin) < 1e9) ||
      file.raw_header(file.traces() - 1).get<float>(position) != axis.spacing) {
    return std::nullopt;
  }
  return axis;
}

std::optional<GridAxis> depth_axis(const TraceFile& file, const TraceHeader& first, double dx) {
  const double interval = file.layout().interval;
  // Programs for time series copy their interval into d1, in seconds.
  const std::optional<GridAxis> stated = su_axis(file, 181);
  if (stated && std::abs(1e6 * stated->spacing - interval) > 0.5) return stated;
  if (interval == 0) return std::nullopt;
  // Depth files give the interval in whole units or in thousandths: take the one more like dx.
  const double metres = file.layout().metres;
  const double step = metres * interval;
  return GridAxis{1000 * metres * first.delay, step / dx > std::sqrt(1000) ? step / 1000 : step};
}

// The text header of our own files, unless another program has changed the rest since.
bool adopt_own_text(const TraceFile& file, const std::vector<TraceHeader>& headers,
                    ArrayFile& section) {
  std::optional<SectionText> text = read_section_text(file.text_header());
  if (!text || !std::ranges::equal(text->grid.shape(), section.array.shape)) return false;
  const v1::Grid& grid = text->grid;
  const auto stands_at = [&](const TraceHeader& header, double x) {
    return std::abs(header.midpoint[0] - x) <= 1e-4 + 1e-8 * std::abs(x) + 1e-3 * grid.spacing(1);
  };
  const auto has_interval = [&](double interval) {
    return std::abs(file.layout().interval - interval) <= 1e-6 * interval;
  };
  if (!stands_at(headers.front(), grid.origin(1)) ||
      !stands_at(headers.back(), grid.origin(1) + (file.traces() - 1) * grid.spacing(1)) ||
      !(has_interval(0) || has_interval(grid.spacing(0)) || has_interval(1000 * grid.spacing(0)))) {
    return false;
  }
  const SurveyLine line = text->line.value_or(SurveyLine());
  section.line = SurveyLine{line.at(grid.origin(1)), line.direction};
  section.grid = grid;
  section.grid->clear_shape();
  return true;
}

}  // namespace

ArrayFile read_section_headers(const TraceFile& file) {
  std::vector<TraceHeader> headers(file.traces());
  for (int i = 0; i < file.traces(); ++i) headers[i] = file.header(i);
  ArrayFile section{{.shape = {file.samples(), file.traces()}}, std::nullopt, file.remarks()};
  if (adopt_own_text(file, headers, section)) return section;

  const std::optional<Row> row = even_row(headers);
  std::optional<GridAxis> x = su_axis(file, 189);
  // Only on a line that runs east is x the easting. On any other it starts at the first trace.
  if (row) x = GridAxis{row->line.direction == 1.0 ? row->line.start.real() : 0, row->spacing};
  const std::optional<GridAxis> z =
      x ? depth_axis(file, headers.front(), x->spacing) : std::nullopt;
  if (!x || !z) return section;
  if (row) section.line = row->line;
  v1::Grid& grid = section.grid.emplace();
  for (const GridAxis& axis : {*z, *x}) {
    grid.add_spacing(axis.spacing);
    grid.add_origin(axis.origin);
  }
  return section;
}

ArrayFile read_section(const TraceFile& file) {
  NdArray by_trace{.shape = {file.traces(), file.samples()}};
  for (int i = 0; i < file.traces(); ++i) {
    const std::vector<double> samples = file.read(i);
    by_trace.numbers.insert(by_trace.numbers.end(), samples.begin(), samples.end());
  }
  ArrayFile section = read_section_headers(file);
  section.array = transposed(by_trace);
  return section;
}

}  // namespace pdeinv::client
