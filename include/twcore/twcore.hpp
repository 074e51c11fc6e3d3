/// @file
/// The C++ API, apart from the readers of files in graph.hpp and text_file.hpp.
#pragma once

#include <twcore/config.hpp>
#include <twcore/context.hpp>
#include <twcore/distributions.hpp>
#include <twcore/error.hpp>
#include <twcore/exact_time.hpp>
#include <twcore/heap_scope.hpp>
#include <twcore/level.hpp>
#include <twcore/network.hpp>
#include <twcore/process_host.hpp>
#include <twcore/program.hpp>
#include <twcore/random.hpp>
#include <twcore/replications.hpp>
#include <twcore/report.hpp>
#include <twcore/resource.hpp>
#include <twcore/row.hpp>
#include <twcore/simulation.hpp>
#include <twcore/snapshot.hpp>
#include <twcore/state_scope.hpp>
#include <twcore/statistics.hpp>
#include <twcore/store.hpp>
#include <twcore/topology.hpp>
#include <twcore/types.hpp>
