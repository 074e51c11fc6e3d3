/// @file
/// Another name of twcore/statistics/statistics.hpp.
#include <twcore/statistics/statistics.hpp>
