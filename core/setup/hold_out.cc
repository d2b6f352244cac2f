#include "core/setup/hold_out.h"

#include <set>
#include <utility>

#include "common/spread_rows.h"
#include "core/setup/reject.h"

namespace pdeinv::setup {

std::vector<Index> complete_hold_out(SurveyKeys& survey, Index shots) {
  if (!survey.hold_out) return {};
  const std::string path = "survey.hold_out";
  auto& [share, rows] = *survey.hold_out;
  if (share && !rows.empty()) reject(path, "give either a share or rows");
  if (share && !(*share >= 0 && *share < 1))
    reject(path, "is {}; give a share from 0 to below 1, or a list of rows such as [3, 7]", *share);
  if (share) rows = spread_rows(shots, *std::exchange(share, std::nullopt));
  std::set<Index> seen;
  for (const Index row : rows) {
    if (row < 0 || row >= shots)
      reject(path, "has the row {}; the {} sources are counted from 0", row, shots);
    if (!seen.insert(row).second) reject(path, "lists the row {} twice", row);
  }
  if (std::ssize(rows) == shots)
    reject(path, "leaves none of the {} shots to fit; hold out fewer", shots);
  return rows;
}

}  // namespace pdeinv::setup
