/// @file
/// Another name of twcore/core/heap_scope.hpp.
#pragma once

#include <twcore/core/heap_scope.hpp>
