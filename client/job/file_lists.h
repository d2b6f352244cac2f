#pragma once

#include <vector>

#include "client/formats/shot_files.h"

namespace pdeinv::client {

// Where the names in a job file are looked for.
struct FileSearch {
  Path job_directory;
  // A name in --set may also be relative to where the command was typed.
  bool is_from_command_line = false;
  bool is_quiet = false;  // Nothing is said of the files that a folder has beside its records.
};

Path locate(const std::string& file, const FileSearch& search);

// The files of an array's `file` or `files`, each with its options. A pattern or a folder gives its
// files in natural order, so that 2.su comes before 10.su.
std::vector<ShotFiles::Source> list_files(const v1::Array& array, const FileSearch& search);

}  // namespace pdeinv::client
