/// @file
/// Another name of twcore/processes/level.hpp.
#include <twcore/processes/level.hpp>
