/// @file
/// Another name of twcore/networks/network.hpp.
#include <twcore/networks/network.hpp>
