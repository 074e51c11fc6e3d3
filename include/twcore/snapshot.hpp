/// @file
/// Another name of twcore/core/snapshot.hpp.
#include <twcore/core/snapshot.hpp>
