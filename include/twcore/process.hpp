/// @file
/// Another name of twcore/processes/process.hpp.
#include <twcore/processes/process.hpp>
