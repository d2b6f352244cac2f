#include <algorithm>
#include <cmath>

#include "client/formats/model_files.h"

namespace pdeinv::client {
namespace {

// The first x and the step, if the traces are evenly spaced along one of their coordinates.
std::optional<std::array<double, 2>> even_spacing(const std::vector<TraceHeader>& headers) {
  for (const auto coordinate :
       {&TraceHeader::midpoint, &TraceHeader::receiver, &TraceHeader::source}) {
    const auto distance = [&](std::size_t i) {
      return std::hypot((headers[i].*coordinate)[0] - (headers[0].*coordinate)[0],
                        (headers[i].*coordinate)[1] - (headers[0].*coordinate)[1]);
    };
    const double step = distance(headers.size() - 1) / static_cast<double>(headers.size() - 1);
    bool even = step > 0;
    for (std::size_t i = 0; even && i < headers.size(); ++i)
      even = std::abs(distance(i) / step - static_cast<double>(i)) < 0.25;
    if (!even) continue;
    const auto& first = headers.front().*coordinate;
    const auto& last = headers.back().*coordinate;
    // As with shot records, x on a slanting line starts at its western end.
    if (last < first) return std::nullopt;
    return std::array{first[1] == last[1] ? first[0] : 0, step};
  }
  return std::nullopt;
}

}  // namespace

ArrayFile read_section(const TraceFile& file) {
  NdArray by_trace{.shape = {file.traces(), file.samples()}};
  std::vector<TraceHeader> headers;
  for (int i = 0; i < file.traces(); ++i) {
    const std::vector<double> samples = file.read(i);
    by_trace.numbers.insert(by_trace.numbers.end(), samples.begin(), samples.end());
    headers.push_back(file.header(i));
  }
  ArrayFile section{transposed(by_trace), std::nullopt, file.remarks()};
  const auto along_x = even_spacing(headers);
  if (!along_x || file.layout().interval == 0) return section;
  // Depth files give the interval in metres or in thousandths: take the one more like the step in
  // x.
  const auto [first_x, dx] = *along_x;
  const double dz = file.layout().interval / dx > std::sqrt(1000) ? file.layout().interval / 1000.0
                                                                  : file.layout().interval;
  v1::Grid& grid = section.grid.emplace();
  for (const double spacing : {dz, dx}) grid.add_spacing(spacing);
  for (const double origin : {1000 * headers[0].delay, first_x}) grid.add_origin(origin);
  return section;
}

}  // namespace pdeinv::client
