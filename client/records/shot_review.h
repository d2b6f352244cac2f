#pragma once

#include "client/records/findings.h"
#include "client/records/fourier.h"

// Blows are compared by their nearest traces, which the earth has changed least.
namespace pdeinv::client {

// Finds the blows that are mistriggered, reversed, loud or weak against those of the sources around
// them, and corrects them. `period` is the dominant one, in seconds.
Findings review_shots(Records& records, const Fourier& fourier, double period);

// Brings the later blows of each source into step with its first, so that they can be stacked.
// It names those that it has to turn round, or to move by much of a period.
Findings align_blows(Records& records, const Fourier& fourier, double period);

}  // namespace pdeinv::client
