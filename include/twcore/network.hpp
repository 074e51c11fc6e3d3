/// @file
/// Another name of twcore/networks/network.hpp.
#pragma once

#include <twcore/networks/network.hpp>
