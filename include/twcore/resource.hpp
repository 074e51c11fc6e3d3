/// @file
/// Another name of twcore/processes/resource.hpp.
#include <twcore/processes/resource.hpp>
