/// @file
/// Another name of twcore/processes/process.hpp.
#pragma once

#include <twcore/processes/process.hpp>
