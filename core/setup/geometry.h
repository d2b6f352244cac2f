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

// Of a table that count_positions() has accepted.
Positions read_positions(const Array& table, const std::string& path, const AxisNames& axes);

// Sources and receivers on a regular grid.
class Stations {
 public:
  // Checks the shapes of their tables. It refers to `survey`.
  Stations(const SurveyKeys& survey, Grid grid);

  Index source_count() const { return source_count_; }
  Index receiver_count() const { return receiver_count_; }

  // They refuse positions outside the grid. There is a row for each, in the order of its axes.
  Positions sources() const { return read(survey_.sources, "survey.sources"); }
  Positions receivers() const { return read(survey_.receivers, "survey.receivers"); }

 private:
  Positions read(const Array& table, const std::string& path) const;

  const SurveyKeys& survey_;
  Grid grid_;
  AxisNames axes_;
  Index source_count_;
  Index receiver_count_;
};

}  // namespace pdeinv::setup
