#pragma once

#include "core/inversion/solver.h"
#include "core/inversion/stage.h"
