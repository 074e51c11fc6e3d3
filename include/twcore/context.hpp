/// @file
/// Another name of twcore/core/context.hpp.
#pragma once

#include <twcore/core/context.hpp>
