/// @file
/// Another name of twcore/core/types.hpp.
#include <twcore/core/types.hpp>
