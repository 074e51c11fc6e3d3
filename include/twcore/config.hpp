/// @file
/// Another name of twcore/core/config.hpp.
#include <twcore/core/config.hpp>
