// Inverts a resistivity profile with the defaults of a job file, and prints the model in ohm*m.
// `pdeinv example resistivity DIR` writes a file to try it on:  profile DIR/profile.dat
#include <fstream>
#include <iomanip>
#include <iostream>
#include <sstream>

#include "core/setup/invert.h"

using namespace pdeinv;

struct Table {
  std::vector<std::string> columns;
  Eigen::MatrixXd rows;
};

// A count, a line such as "# x z" that names the columns, and then that many rows.
Table read_table(std::istream& file) {
  Index count = 0;
  std::string header;
  std::getline(file >> count >> std::ws, header);
  std::istringstream names(header.erase(0, 1));
  Table table;
  for (std::string name; names >> name;) table.columns.push_back(name);
  table.rows.resize(std::max<Index>(count, 0), std::ssize(table.columns));
  for (double& cell : table.rows.reshaped<Eigen::RowMajor>()) file >> cell;
  if (!file)
    throw std::runtime_error("expected electrodes and readings in the unified data format");
  return table;
}

int main(int argc, char** argv) try {
  if (argc != 2) throw std::runtime_error("usage: profile FILE");
  std::ifstream file(argv[1]);
  Table electrodes = read_table(file);
  const Table readings = read_table(file);
  // The file has elevations, and a job's z points down.
  for (Index j = 0; j < electrodes.rows.cols(); ++j) {
    if (electrodes.columns[j] == "z") electrodes.rows.col(j) *= -1;
  }

  const setup::Result result = setup::invert(
      {.physics = setup::ResistivityKeys(),
       .survey = {.data = setup::Array::table(readings.rows, readings.columns),
                  .electrodes = setup::Array::table(electrodes.rows, electrodes.columns)}});

  for (const std::string& warning : result.warnings) std::cerr << "warning: " << warning << '\n';
  for (const std::string& reason : result.verdict.reasons)
    std::cerr << "reason: " << reason << '\n';
  const setup::Shape& shape = result.job.grid.value().shape;
  std::cout << std::setprecision(17)
            << result.parameters.front().values.reshaped<Eigen::RowMajor>(shape[0], shape[1])
            << '\n';
  return 0;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
