/// @file
/// Another name of twcore/core/state_scope.hpp.
#include <twcore/core/state_scope.hpp>
