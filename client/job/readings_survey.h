#pragma once

#include <functional>

#include "client/job/file_lists.h"
#include "client/job/job_file.h"

namespace pdeinv::client {

// Where the files of a key are looked for.
using SearchForKey = std::function<FileSearch(const std::string& key)>;

// Whether an array is one that load_readings_survey() loads. Those are the text files of a
// resistivity survey, which are read in the light of one another.
bool is_part_of_readings(const v1::Array& array, const std::string& key, const FileSearch& search,
                         const v1::JobSpec& spec);

// Loads a resistivity survey's data, repeats, electrodes and topography, once the job's other
// arrays are loaded. What the job leaves out is taken from the file of data.
void load_readings_survey(const SearchForKey& search_for, LoadedJob& job);

}  // namespace pdeinv::client
