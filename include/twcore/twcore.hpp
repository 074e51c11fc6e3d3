/// @file
/// The C++ API of twcore. A model includes this header alone.
#pragma once

#include <twcore/config.hpp>
#include <twcore/context.hpp>
#include <twcore/error.hpp>
#include <twcore/heap_scope.hpp>
#include <twcore/program.hpp>
#include <twcore/random.hpp>
#include <twcore/report.hpp>
#include <twcore/simulation.hpp>
#include <twcore/snapshot.hpp>
#include <twcore/state_scope.hpp>
#include <twcore/topology.hpp>
#include <twcore/types.hpp>
