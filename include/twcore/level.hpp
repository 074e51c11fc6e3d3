/// @file
/// Another name of twcore/processes/level.hpp.
#pragma once

#include <twcore/processes/level.hpp>
