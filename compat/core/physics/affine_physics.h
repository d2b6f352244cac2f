#pragma once

#include "core/physics/affine/affine_physics.h"
