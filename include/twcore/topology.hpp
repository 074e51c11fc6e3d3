/// @file
/// Another name of twcore/networks/topology.hpp.
#pragma once

#include <twcore/networks/topology.hpp>
