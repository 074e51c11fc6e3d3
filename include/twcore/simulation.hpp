/// @file
/// Another name of twcore/core/simulation.hpp.
#pragma once

#include <twcore/core/simulation.hpp>
