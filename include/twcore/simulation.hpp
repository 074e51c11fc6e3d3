/// @file
/// Another name of twcore/core/simulation.hpp.
#include <twcore/core/simulation.hpp>
