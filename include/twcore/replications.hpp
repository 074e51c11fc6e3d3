/// @file
/// Another name of twcore/statistics/replications.hpp.
#pragma once

#include <twcore/statistics/replications.hpp>
