/// @file
/// Another name of twcore/processes/process_host.hpp.
#pragma once

#include <twcore/processes/process_host.hpp>
