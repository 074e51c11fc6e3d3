/// @file
/// Another name of twcore/processes/store.hpp.
#include <twcore/processes/store.hpp>
