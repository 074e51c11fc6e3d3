/// @file
/// Another name of twcore/core/types.hpp.
#pragma once

#include <twcore/core/types.hpp>
