/// @file
/// The C++ API, apart from the readers of files in graph.hpp and text_file.hpp.
#pragma once

#include <twcore/core/config.hpp>
#include <twcore/core/context.hpp>
#include <twcore/core/error.hpp>
#include <twcore/core/heap_scope.hpp>
#include <twcore/core/program.hpp>
#include <twcore/core/report.hpp>
#include <twcore/core/simulation.hpp>
#include <twcore/core/snapshot.hpp>
#include <twcore/core/state_scope.hpp>
#include <twcore/core/types.hpp>
#include <twcore/networks/exact_time.hpp>
#include <twcore/networks/network.hpp>
#include <twcore/networks/topology.hpp>
#include <twcore/processes/level.hpp>
#include <twcore/processes/process_host.hpp>
#include <twcore/processes/resource.hpp>
#include <twcore/processes/store.hpp>
#include <twcore/statistics/distributions.hpp>
#include <twcore/statistics/random.hpp>
#include <twcore/statistics/replications.hpp>
#include <twcore/statistics/row.hpp>
#include <twcore/statistics/statistics.hpp>
