/// @file
/// Another name of twcore/statistics/statistics.hpp.
#pragma once

#include <twcore/statistics/statistics.hpp>
