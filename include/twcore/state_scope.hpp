/// @file
/// Another name of twcore/core/state_scope.hpp.
#pragma once

#include <twcore/core/state_scope.hpp>
