/// @file
/// Another name of twcore/processes/store.hpp.
#pragma once

#include <twcore/processes/store.hpp>
