#pragma once

#include "core/physics/helmholtz/helmholtz.h"
