/// @file
/// Another name of twcore/processes/message.hpp.
#pragma once

#include <twcore/processes/message.hpp>
