#pragma once

#include <memory>
#include <set>
#include <string>
#include <vector>

#include "client/formats/record_file.h"

namespace pdeinv::client {

// Such as "z, x".
std::string component_names(const std::vector<v1::Component>& components);

// The traces of one or more files of shot records, as one sequence.
class ShotFiles {
 public:
  struct Source {
    Path path;
    v1::FileOptions options;
  };

  struct Selection {
    // A scalar field has no components. The traces must then not name several.
    bool is_scalar = false;
    std::vector<v1::Component> components;  // The others are left out. With none, all are taken.
    std::size_t receivers = 0;              // In the survey's table, if it has one.
  };

  struct Trace {
    std::vector<double> read() const;  // With the gain of its file.

    const RecordFile* file;
    int index;
    TraceHeader header;  // Its component is the one that the options give.
    // Rises with the file and with the field record. The files of a shot's components share it.
    int record = 0;
  };

  ShotFiles(const std::vector<Source>& sources, const Selection& selection);

  const std::vector<Trace>& traces() const { return traces_; }
  const std::vector<std::unique_ptr<RecordFile>>& files() const { return files_; }
  // Such as "1.su and 12 more files".
  std::string name() const;
  const std::vector<std::string>& remarks() const { return remarks_; }

 private:
  // Adds the file's traces, and returns the components that they have.
  std::set<v1::Component> add(const RecordFile& file);
  void select(const Selection& selection);

  std::vector<std::unique_ptr<RecordFile>> files_;
  std::vector<Trace> traces_;
  std::vector<std::string> remarks_;
};

}  // namespace pdeinv::client
