/// @file
/// Another name of twcore/statistics/replications.hpp.
#include <twcore/statistics/replications.hpp>
