/// @file
/// Another name of twcore/core/context.hpp.
#include <twcore/core/context.hpp>
