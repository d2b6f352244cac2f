#pragma once

#include <memory>

#include "core/setup/keys.h"

namespace pdeinv::setup {

enum class MeshKind { kTensor, kTree };
template <>
inline constexpr std::array kValueNames<MeshKind>{"tensor", "tree"};

enum class Polarization { kNone, kPhase, kChargeability };
template <>
inline constexpr std::array kValueNames<Polarization>{"none", "phase", "chargeability"};

struct RegionKeys {
  std::vector<double> depth;
  std::vector<double> x;
  std::vector<double> y;
  std::optional<double> resistivity;
  std::optional<bool> hold;

  template <typename Visit>
  static void for_each_key(const Visit& visit) {
    visit("depth", &RegionKeys::depth);
    visit("x", &RegionKeys::x);
    visit("y", &RegionKeys::y);
    visit("resistivity", &RegionKeys::resistivity);
    visit("hold", &RegionKeys::hold);
  }
};

struct ResistivityKeys {
  static constexpr const char* kName = "resistivity";

  std::optional<int> dimensions;
  std::optional<double> ground_z;
  std::optional<double> relative_error;
  std::optional<double> voltage_error;
  std::optional<double> mesh_spacing;
  std::optional<double> mesh_thickening;
  std::optional<MeshKind> mesh;
  std::optional<double> water_z;
  std::optional<double> water_resistivity;
  std::vector<RegionKeys> regions;
  std::optional<bool> open_ground;
  std::optional<bool> reciprocals;
  std::optional<double> max_reciprocal_error;
  std::optional<double> max_error;
  std::optional<double> max_geometric_factor;
  std::vector<double> apparent_range;
  std::vector<std::int64_t> drop_electrodes;
  std::optional<Polarization> polarization;
  std::optional<double> polarization_error;
  std::optional<double> repeat_error;

  template <typename Visit>
  static void for_each_key(const Visit& visit) {
    visit("dimensions", &ResistivityKeys::dimensions);
    visit("ground_z", &ResistivityKeys::ground_z);
    visit("relative_error", &ResistivityKeys::relative_error);
    visit("voltage_error", &ResistivityKeys::voltage_error);
    visit("mesh_spacing", &ResistivityKeys::mesh_spacing);
    visit("mesh_thickening", &ResistivityKeys::mesh_thickening);
    visit("mesh", &ResistivityKeys::mesh);
    visit("water_z", &ResistivityKeys::water_z);
    visit("water_resistivity", &ResistivityKeys::water_resistivity);
    visit("regions", &ResistivityKeys::regions);
    visit("open_ground", &ResistivityKeys::open_ground);
    visit("reciprocals", &ResistivityKeys::reciprocals);
    visit("max_reciprocal_error", &ResistivityKeys::max_reciprocal_error);
    visit("max_error", &ResistivityKeys::max_error);
    visit("max_geometric_factor", &ResistivityKeys::max_geometric_factor);
    visit("apparent_range", &ResistivityKeys::apparent_range);
    visit("drop_electrodes", &ResistivityKeys::drop_electrodes);
    visit("polarization", &ResistivityKeys::polarization);
    visit("polarization_error", &ResistivityKeys::polarization_error);
    visit("repeat_error", &ResistivityKeys::repeat_error);
  }
};

std::unique_ptr<const Setting> make_setting(ResistivityKeys& keys, const SettingInputs& inputs);

}  // namespace pdeinv::setup
