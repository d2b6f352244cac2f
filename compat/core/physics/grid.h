#pragma once

#include "core/model/grid.h"
