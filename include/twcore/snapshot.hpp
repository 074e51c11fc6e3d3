/// @file
/// Another name of twcore/core/snapshot.hpp.
#pragma once

#include <twcore/core/snapshot.hpp>
