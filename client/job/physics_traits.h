#pragma once

#include <optional>

#include "pdeinv/v1/job.pb.h"

namespace pdeinv::client {

// What the client must know of a PDE to read its files and draw its results. The defaults are those
// of waves in the frequency domain, and such a PDE needs no entry of its own.
struct PhysicsTraits {
  enum class Data { kSpectra, kTraces, kReadings };

  Data data = Data::kSpectra;
  // Whether the user's matrices stand for the PDE, its sources and its receivers.
  bool is_given_by_matrices = false;
  bool hangs_from_ground = false;  // The model's first axis is depth below the ground.
  bool spans_decades = false;      // The model is drawn on a logarithmic scale.
  bool has_iterative_solves = false;
  bool takes_damping = false;  // It can model a complex frequency.
  bool has_own_mesh = false;   // Its waves are not solved on the job's grid.
  bool has_components = false;
  // What its receivers record if neither the job nor the traces say.
  v1::Component sole_component = v1::COMPONENT_UNSPECIFIED;
  // The surface of water that lies on the ground, and its resistivity if that is given.
  std::optional<double> water_z;
  std::optional<double> water_resistivity;
};

PhysicsTraits traits_of(const v1::JobSpec& spec);

// The keys of a job whose data are readings. Its files may supply some of them.
v1::Resistivity& resistivity_keys(v1::JobSpec& spec);

}  // namespace pdeinv::client
