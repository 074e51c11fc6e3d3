/// @file
/// Another name of twcore/processes/resource.hpp.
#pragma once

#include <twcore/processes/resource.hpp>
