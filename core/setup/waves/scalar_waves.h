#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/setup/setting.h"

// What scalar waves have in common, in frequency or in time. Their first parameter m is the squared
// slowness in s²/km², given as a speed or as a permittivity.
namespace pdeinv::setup {

// The kinds of parameter for a speed and for a permittivity, followed by `others`.
std::vector<ParameterKind> scalar_wave_kinds(const std::vector<ParameterKind>& others);

// These are in m/s.
Vector scalar_speeds(const Vector& m);
double typical_scalar_speed(const Vector& m);

// Whether squared slownesses are those of radio waves, from water to vacuum.
bool are_radio_waves(const Vector& m);

// Refuses a thickness out of range, and fills in the default for none.
int complete_layer_cells(std::optional<int>& cells, const std::string& path, const Grid& grid,
                         const WaveDefaults& defaults);

// Each of these adds its warnings about the initial model to a list.
using Warnings = std::vector<std::string>;

// For a stencil that needs so many points per wavelength at this frequency.
void review_sampling(const ModelReader& model, double hertz, int needed, Warnings& warnings);
void review_speeds(const ModelReader& model, Warnings& warnings);

// The field is zero on the free surface, whose z is given for each column or else is the top row's.
// An inversion whose sources or receivers all lie there is refused.
void review_free_surface(const Stations& stations, const Grid& grid, const Vector& ground,
                         bool is_inversion, Warnings& warnings);

}  // namespace pdeinv::setup
