#pragma once

#include <array>
#include <cstdint>

#include <twcore/core/report.hpp>

#include "checkpoint/log_buffer.hpp"
#include "events/instant.hpp"
#include "platform/cpus/clock.hpp"

namespace twcore {

// What one worker has done.
struct Counters {
  std::uint64_t processed = 0;
  std::uint64_t undone = 0;
  std::uint64_t ties = 0;  // processed events with the time of the latest before them
  std::uint64_t replayed = 0;
  std::uint64_t rollbacks = 0;
  std::uint64_t anti_messages = 0;
  std::uint64_t bytes_ever_logged = 0;  // in the journal or in checkpoints, freed or not
  std::uint64_t log_bytes = 0;
  std::array<std::uint64_t, 4> logs{};                // by LogKind
  decltype(Report::events_by_mode) events_by_mode{};  // AddTo counts the rest as kFull
  std::uint64_t mode_switches = 0;
  std::uint64_t unseen_writes = 0;
  std::uint64_t migrations = 0;
  std::uint64_t snapshot_replayed = 0;
  std::uint64_t pages_moved = 0;
  Ticks busy = 0;
  Ticks wasted = 0;  // of that, on rollbacks and on the events that they undid
  Ticks waited = 0;

  void Count(LogKind kind, std::size_t bytes) {
    ++logs[static_cast<std::size_t>(kind)];
    log_bytes += bytes;
    bytes_ever_logged += bytes;
  }

  // It adds seconds to the two shares of time, for the caller to divide.
  void AddTo(Report& report) const {
    const auto count = [this](LogKind kind) { return logs[static_cast<std::size_t>(kind)]; };
    report.committed_events += processed - undone;
    report.processed_events += processed;
    report.replayed_events += replayed;
    report.rollbacks += rollbacks;
    report.anti_messages += anti_messages;
    report.checkpoints += count(LogKind::kFull) + count(LogKind::kIncremental);
    report.incremental_checkpoints += count(LogKind::kIncremental);
    report.undo_blocks += count(LogKind::kUndoCode) + count(LogKind::kUndoData);
    report.checkpoint_bytes += log_bytes;
    report.mode_switches += mode_switches;
    report.unseen_writes += unseen_writes;
    report.snapshot_replayed_events += snapshot_replayed;
    report.numa_pages_moved += pages_moved;
    report.rollback_share += SecondsOf(wasted);
    report.waiting_share += SecondsOf(waited);
    report.migrations += migrations;
    report.events_by_mode[0] += processed;
    for (std::size_t mode = 1; mode < events_by_mode.size(); ++mode) {
      report.events_by_mode[mode] += events_by_mode[mode];
      report.events_by_mode[0] -= events_by_mode[mode];
    }
  }
};

inline void AddShortestSend(const ShortestSend& send, Report& report) {
  if (send.delay < report.shortest_send.delay) {
    report.shortest_send = {.lp = send.lp, .time = send.time, .delay = send.delay};
  }
}

}  // namespace twcore
