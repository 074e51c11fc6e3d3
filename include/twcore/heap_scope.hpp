/// @file
/// Another name of twcore/core/heap_scope.hpp.
#include <twcore/core/heap_scope.hpp>
