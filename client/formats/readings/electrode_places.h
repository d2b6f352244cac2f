#pragma once

#include "client/formats/readings/field_readings.h"

namespace pdeinv::client {

double map_distance(const Place& a, const Place& b);

// Whether all places have exactly the same y, or the same elevation. True if there are none.
bool have_same_y(const std::vector<Place>& places);
bool have_same_elevation(const std::vector<Place>& places);

// The line from the first place to the furthest, if all lie along it on the map.
std::optional<MapLine> straight_line(const std::vector<Place>& places);

// Whether y could be the elevation of the ground along x. If not, the places are a map.
bool could_be_ground(std::vector<Place> places);

// Electrodes whose heights start at zero, beside a topography that does not, are measured from the
// ground.
void drape_electrodes(FieldReadings& readings);

// Decides between a profile and a map.
void settle_axes(FieldReadings& readings, const v1::FileOptions& options);

}  // namespace pdeinv::client
