/// @file
/// Another name of twcore/processes/message.hpp.
#include <twcore/processes/message.hpp>
