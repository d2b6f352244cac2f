#pragma once

#include "core/physics/helmholtz/stencil.h"
