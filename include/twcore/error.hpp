/// @file
/// Another name of twcore/core/error.hpp.
#pragma once

#include <twcore/core/error.hpp>
