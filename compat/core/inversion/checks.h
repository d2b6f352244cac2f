#pragma once

#include "core/inversion/derivative_checks.h"
#include "core/inversion/stage.h"
