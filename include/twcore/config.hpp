/// @file
/// Another name of twcore/core/config.hpp.
#pragma once

#include <twcore/core/config.hpp>
