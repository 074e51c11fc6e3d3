/// @file
/// Another name of twcore/processes/queue_statistics.hpp.
#include <twcore/processes/queue_statistics.hpp>
