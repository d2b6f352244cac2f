#pragma once

#include "client/formats/nd_array.h"
#include "common/files.h"
#include "pdeinv/v1/job.pb.h"

// SEG-Y with IEEE floats, most significant byte first. It is of revision 1, which every program
// reads, unless only the fields of revision 2 can hold its numbers.
namespace pdeinv::client {

// One trace per x of a 2D model. Its grid, and the line that the job's x follows, read back
// exactly.
void write_segy(const Path& path, const NdArray& model, const v1::JobSpec& spec);

// `data` is [source, receiver, sample], and the stations are rows of z, x and perhaps y. False,
// with nothing written, if the headers cannot hold the survey's delay.
bool write_shot_records(const Path& path, const NdArray& data, const NdArray& sources,
                        const NdArray& receivers, const v1::JobSpec& spec);

}  // namespace pdeinv::client
