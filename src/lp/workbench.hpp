#pragma once

#include <cstdint>

#include <twcore/config.hpp>
#include <twcore/report.hpp>

#include "lp/executor.hpp"
#include "memory/block_pool.hpp"
#include "platform/clock.hpp"
#include "policy/interval.hpp"

namespace twcore {

struct Counters {
  std::uint64_t processed = 0;
  std::uint64_t undone = 0;
  std::uint64_t replayed = 0;
  std::uint64_t rollbacks = 0;
  std::uint64_t anti_messages = 0;
  std::uint64_t checkpoints = 0;
  std::uint64_t checkpoint_bytes = 0;
  std::uint64_t retained_bytes = 0;  // ever put in a history or a checkpoint
  std::uint64_t migrations = 0;
  Ticks wasted = 0;  // on rollbacks and on the events that they undid
  Ticks waited = 0;

  void AddTo(Report& report) const {
    report.committed_events += processed - undone;
    report.processed_events += processed;
    report.replayed_events += replayed;
    report.rollbacks += rollbacks;
    report.anti_messages += anti_messages;
    report.checkpoints += checkpoints;
    report.checkpoint_bytes += checkpoint_bytes;
    report.migrations += migrations;
  }
};

// What a worker lends to the LP that it runs.
struct Workbench {
  Workbench(const Config& config, const detail::Model& model, BlockDepot& depot)
      : pool(depot),
        executor(model, config.lps, pool),
        pinned_interval(static_cast<std::uint32_t>(config.checkpoint_interval)) {}

  BlockPool pool;
  Executor executor;
  Time gvt = 0;                      // as last heard
  SmallVector<Event*, 64> outgoing;  // events and anti-messages for other LPs
  bool slow_events = false;          // the LPs being run took microseconds an event last time
  Counters counters;
  RollbackRate<1U << 18> rollback_rate;  // of all the LPs run here
  std::uint32_t pinned_interval;
};

}  // namespace twcore
