#pragma once

#include <string>
#include <vector>

#include "core/model/grid.h"
#include "core/setup/job.h"

namespace pdeinv::setup {

// The names of a grid's axes, in order.
using AxisNames = std::vector<std::string>;

AxisNames axis_names(int axes);

// Gives a grid the spacing and origin of a model's own grid, if it lacks them.
void adopt_placement(GridKeys& grid, const Array& model);

// The same, and if it lacks a shape, one that spans the model.
GridKeys& span_model(GridKeys& grid, const Array& model);

// Fills in the default origin.
Grid read_grid(GridKeys& grid, const AxisNames& axes, const std::string& path = "grid");

// The rows of a table of positions. Refuses one without exactly these columns.
Index count_positions(const Array& table, const std::string& path, const AxisNames& axes);

// The positions in a table that count_positions() has accepted.
Positions read_positions(const Array& table, const std::string& path, const AxisNames& axes);

// Sources and receivers on a regular grid.
class Stations {
 public:
  // Checks the shapes of their tables. It refers to `survey`.
  Stations(const SurveyKeys& survey, Grid grid);

  Index source_count() const { return source_count_; }
  // A receiver that records several components counts once for each.
  Index receiver_count() const { return receiver_count_ * copies(); }

  // They refuse positions outside the grid. There is a row for each, in the order of its axes.
  Positions sources() const { return read(survey_.sources, "survey.sources"); }
  Positions receivers() const {
    return read(survey_.receivers, "survey.receivers").replicate(copies(), 1);
  }

  // What each receiver records, and the receivers of each component. Both are empty if the survey
  // names none.
  std::vector<Component> components() const;
  std::vector<std::vector<Index>> receiver_groups() const;

 private:
  Index copies() const { return std::max<Index>(1, std::ssize(survey_.components)); }
  Positions read(const Array& table, const std::string& path) const;

  const SurveyKeys& survey_;
  Grid grid_;
  AxisNames axes_;
  Index source_count_;
  Index receiver_count_;
};

}  // namespace pdeinv::setup
