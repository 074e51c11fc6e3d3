/// @file
/// Another name of twcore/processes/process_host.hpp.
#include <twcore/processes/process_host.hpp>
