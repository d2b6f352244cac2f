#include "client/formats/readings/res2dinv_blocks.h"

#include <algorithm>
#include <cmath>
#include <span>

#include "client/error.h"
#include "client/formats/numbers.h"

namespace pdeinv::client {
namespace {

// A number, or the letter of a region's shape. Programs differ in how they spread them over lines.
struct BlockItem {
  int line = 0;
  double value = NAN;
  char shape = 0;
};

using BlockItems = std::span<const BlockItem>;

std::vector<BlockItem> take_items(NumberLines& file) {
  std::vector<BlockItem> items;
  while (file.has_more()) {
    for (const NumberLines::Line& line : file.take_text()) {
      const std::string word = line.cells.empty() ? "" : lower_case(line.cells.front());
      if (word == "r" || word == "t") items.push_back({.line = line.number, .shape = word[0]});
    }
    const NumberLines::Line& line = file.take("the end");
    for (const std::string& cell : line.cells) {
      const std::optional<double> value = parse_real(cell);
      if (!value) break;  // Words may explain the numbers.
      items.push_back({line.number, *value});
    }
  }
  return items;
}

bool starts_with_numbers(BlockItems items, std::size_t count) {
  return items.size() >= count &&
         std::ranges::all_of(items.first(count),
                             [](const BlockItem& item) { return std::isfinite(item.value); });
}

// Their count, and for each R and two corners or T and three, a resistivity and a damping factor.
// It takes nothing, and is false, if the items are not of that form.
bool take_regions(BlockItems& all, const std::function<double(double)>& horizontal,
                  v1::Resistivity& site) {
  BlockItems items = all.subspan(1);
  v1::Resistivity found;
  while (found.regions_size() < all.front().value) {
    if (items.empty() || items.front().shape == 0) return false;
    const std::size_t corners = items.front().shape == 'r' ? 2 : 3;
    items = items.subspan(1);
    if (!starts_with_numbers(items, 2 * corners + 2) || items[2 * corners].value <= 0) return false;
    v1::Region& region = *found.add_regions();
    for (std::size_t i = 0; i < corners; ++i) {
      region.add_x(horizontal(items[2 * i].value));
      region.add_depth(items[2 * i + 1].value);
    }
    if (corners == 2) {
      std::sort(region.mutable_x()->begin(), region.mutable_x()->end());
      std::sort(region.mutable_depth()->begin(), region.mutable_depth()->end());
    }
    region.set_resistivity(items[2 * corners].value);
    // With a damping factor of 1, the region changes as freely as the rest.
    region.set_hold(items[2 * corners + 1].value > 1);
    items = items.subspan(2 * corners + 2);
  }
  if (found.regions_size() != all.front().value) return false;
  site.MergeFrom(found);
  all = items;
  return true;
}

// The flag 1, the resistivity, the left and right limits, the elevation of the surface, and a flag
// for the geometric factor.
bool take_water(BlockItems& items, FieldReadings& readings) {
  if (!starts_with_numbers(items, 5) || items[0].value != 1 || items[1].value <= 0 ||
      items[2].value >= items[3].value)
    return false;
  readings.site.set_water_resistivity(items[1].value);
  readings.site.set_water_z(0 - items[4].value);
  const auto is_beyond = [&](const Place& p) {
    return p[2] < items[4].value && (p[0] < items[2].value || p[0] > items[3].value);
  };
  if (std::ranges::any_of(readings.electrodes, is_beyond)) {
    readings.remarks.emplace_back(
        "the water's left and right limits are not used; it covers all ground below its surface");
  }
  if (items.size() > 5 && items[5].value != 1 && readings.columns.contains("rhoa")) {
    readings.remarks.emplace_back(
        "the apparent resistivities under water are taken to have the geometric factors of "
        "electrodes on level ground; export resistances if they do not");
  }
  items = items.subspan(std::min<std::size_t>(items.size(), 6));
  return true;
}

}  // namespace

void read_res2dinv_blocks(NumberLines& file, const std::function<double(double)>& horizontal,
                          FieldReadings& readings) {
  const std::vector<BlockItem> all = take_items(file);
  BlockItems items = all;
  if (items.empty()) return;
  if (!take_regions(items, horizontal, readings.site)) {
    readings.remarks.push_back(
        fmt::format("the block from line {} on is not understood as fixed regions, and is not "
                    "used; give such regions in physics.resistivity.regions",
                    items.front().line));
    return;
  }
  take_water(items, readings);
  const auto other = std::ranges::find_if(items, [](const BlockItem& i) { return i.value != 0; });
  if (other != items.end()) {
    readings.remarks.push_back(fmt::format(
        "the block from line {} on is of an unknown kind, and is not used", other->line));
  }
}

}  // namespace pdeinv::client
