#pragma once

#include "client/formats/nd_array.h"
#include "common/files.h"
#include "pdeinv/v1/job.pb.h"

// SEG-Y with IEEE floats, most significant byte first.
namespace pdeinv::client {

// One trace per x of a 2D model. Its grid reads back from the file if the headers can hold it.
void write_segy(const Path& path, const NdArray& model, const v1::Grid& grid);

// `data` is [source, receiver, sample], and the stations are rows of z, x and perhaps y. False,
// with nothing written, if the headers cannot hold the survey's sampling.
bool write_shot_records(const Path& path, const NdArray& data, const NdArray& sources,
                        const NdArray& receivers, const v1::Survey& survey);

}  // namespace pdeinv::client
