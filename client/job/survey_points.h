#pragma once

#include "client/formats/readings/points_file.h"
#include "client/job/file_lists.h"
#include "client/job/job_file.h"

// The lists of positions that a resistivity job gives beside its data.
namespace pdeinv::client {

struct SurveyPoints : PointsFile {
  // The array's file if that is text. Any other array is sent as the job has it.
  std::string text_file;
  v1::FileOptions options;
};

// Nothing if the job lacks the array, or if that has no columns z and x, which the server reports.
std::optional<SurveyPoints> read_survey_points(const v1::Array& array, const std::string& key,
                                               const FileSearch& search, LoadedJob& job);

// Puts the readings on the electrodes of the list, whose rows their numbers must already be.
void take_electrodes(const SurveyPoints& list, bool keeps_y, FieldReadings& readings);

// Gives the readings the ground of a text file. With `may_drape`, electrodes without heights are
// laid on it. Returns whether the ground has y.
bool take_topography(const SurveyPoints& ground, bool may_drape, FieldReadings& readings);

}  // namespace pdeinv::client
