/// @file
/// Another name of twcore/core/program.hpp.
#include <twcore/core/program.hpp>
