#pragma once

#include <vector>

#include "core/model/grid.h"

// What the residuals of waves at one frequency show from station to station.
namespace pdeinv {

// Weighted data at one frequency, with zeros where nothing was recorded.
struct Gather {
  Data measured;
  Data predicted;
};

// The fraction of a frequency's traces whose phase is off by a whole cycle or more.
struct CycleSkips {
  double share = 0;
  double offset = 0;  // Metres: the median offset at which a skip begins.
};

// Sources and receivers, each in the order of a walk from one to its nearest neighbour.
class Spread {
 public:
  // Receivers are neighbours only within one of `groups`, which list their rows. With none, all
  // are.
  Spread(const Positions& sources, const Positions& receivers,
         std::vector<std::vector<Index>> groups = {});

  // The rows of each group's receivers, in order.
  const std::vector<std::vector<Index>>& lines() const { return receiver_orders_; }

  // The energy of the residual that neighbouring stations do not share. Waves that a model fails to
  // explain are alike at neighbours, and noise is not. Zero if the stations are too few to tell.
  double incoherent_energy(const Gather& gather) const;

  // Follows the phase of measured over predicted outwards from each source's nearest receiver.
  CycleSkips cycle_skips(const Gather& gather) const;

 private:
  double incoherent_energy(const Gather& gather, const std::vector<Index>& receiver_order) const;

  Positions sources_;
  Positions receivers_;
  std::vector<Index> source_order_;
  std::vector<std::vector<Index>> receiver_orders_;  // For each group.
};

}  // namespace pdeinv
