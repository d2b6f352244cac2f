#pragma once

#include "core/inversion/run.h"
#include "core/inversion/stage_solver.h"
