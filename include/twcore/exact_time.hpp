/// @file
/// Another name of twcore/networks/exact_time.hpp.
#pragma once

#include <twcore/networks/exact_time.hpp>
