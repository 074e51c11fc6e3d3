/// @file
/// Another name of twcore/statistics/random.hpp.
#pragma once

#include <twcore/statistics/random.hpp>
