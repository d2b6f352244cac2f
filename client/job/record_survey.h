#pragma once

#include <array>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "client/job/job_file.h"
#include "client/records/review.h"

namespace pdeinv::client {

// The files of a job's shot records, placed in its survey, reviewed and muted.
class SurveyRecords {
 public:
  // `array` names the files, and keeps a record of how they were read. The survey gets the tables
  // that it lacks, and the review's findings. Without `is_reviewed` there are none.
  SurveyRecords(v1::Array& array, std::vector<ShotFiles::Source> sources, LoadedJob& job,
                bool is_reviewed);

  const Records& records() const { return *records_; }
  bool has_waves() const { return has_waves_; }

 private:
  Recording place(v1::Array& array, const std::vector<ShotFiles::Source>& sources, LoadedJob& job);

  std::unique_ptr<ShotFiles> files_;
  std::array<std::size_t, 2> counts_{};  // Of sources and channels.
  std::optional<Records> records_;
  bool has_waves_ = false;
};

// The records as the job's physics takes them: as spectra, or as traces. The survey gets what it
// lacks of their frequencies or their sampling; and with `is_fitted`, gathers for the report.
NdArray to_survey_data(const SurveyRecords& survey_records, bool is_fitted, LoadedJob& job);

// Refuses the keys that only shot records can use.
void refuse_record_keys(const v1::Survey& survey);

}  // namespace pdeinv::client
