#include "client/formats/record_file.h"

#include <cmath>

#include "client/error.h"

namespace pdeinv::client {

double RecordFile::seconds_per_sample() const {
  if (options_.sample_interval() > 0 && std::isfinite(options_.sample_interval()))
    return options_.sample_interval();
  if (options_.has_sample_interval())
    fail("read.sample_interval must be a positive number of seconds");
  if (stated_interval() == 0)
    fail("{}: {}; set read.sample_interval, in seconds", name_, why_no_interval());
  return stated_interval();
}

TraceHeader RecordFile::header(int trace) const {
  TraceHeader header = stated_header(trace);
  if (options_.has_source_z()) header.source_z = options_.source_z();
  if (options_.receivers_on_sea_bed()) header.receiver_z = header.water_depth;
  if (options_.has_receiver_z()) header.receiver_z = options_.receiver_z();
  if (options_.has_delay()) header.delay = options_.delay();
  if (!std::isfinite(header.receiver_z + header.source_z))
    fail("{}: trace {} has a depth that is not finite", name_, trace + 1);
  if (!std::isfinite(header.delay)) fail("read.delay must be a finite number of seconds");
  if (!options_.ignore_positions()) return header;
  return {.record = header.record,
          .channel = header.channel,
          .kind = header.kind,
          .component = header.component,
          .is_rotated = header.is_rotated,
          .delay = header.delay,
          .interval = header.interval};
}

}  // namespace pdeinv::client
