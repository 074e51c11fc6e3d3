/// @file
/// Another name of twcore/processes/interrupt.hpp.
#include <twcore/processes/interrupt.hpp>
