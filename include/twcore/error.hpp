/// @file
/// Another name of twcore/core/error.hpp.
#include <twcore/core/error.hpp>
