/// @file
/// Another name of twcore/statistics/random.hpp.
#include <twcore/statistics/random.hpp>
