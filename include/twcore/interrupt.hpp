/// @file
/// Another name of twcore/processes/interrupt.hpp.
#pragma once

#include <twcore/processes/interrupt.hpp>
