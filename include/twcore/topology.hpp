/// @file
/// Another name of twcore/networks/topology.hpp.
#include <twcore/networks/topology.hpp>
