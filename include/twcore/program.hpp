/// @file
/// Another name of twcore/core/program.hpp.
#pragma once

#include <twcore/core/program.hpp>
