/// @file
/// Another name of twcore/networks/exact_time.hpp.
#include <twcore/networks/exact_time.hpp>
