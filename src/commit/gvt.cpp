#include "commit/gvt.hpp"

namespace twcore {

void RoundSummary::Merge(const RoundSummary& other) {
  // A halting event's own anti-message has its key.
  if (!(earliest < other.earliest)) {
    is_halt = other.is_halt && (is_halt || other.earliest < earliest);
  }
  earliest = std::min(earliest, other.earliest);
  second_front = std::min({second_front, other.second_front, std::max(front, other.front)});
  if (std::pair(other.front, other.slowest) < std::pair(front, slowest)) {
    front = other.front;
    slowest = other.slowest;
  }
  stop |= other.stop;
  pause |= other.pause;
  is_filling |= other.is_filling;
  totals.pending += other.totals.pending;
  totals.processed += other.totals.processed;
  totals.undone += other.totals.undone;
  totals.rollbacks += other.totals.rollbacks;
  totals.ties += other.totals.ties;
  totals.lost += other.totals.lost;
  totals.least_delay = std::min(totals.least_delay, other.totals.least_delay);
}

RoundSummary Summarise(std::span<const WorkerReport> reports, std::uint32_t first_worker) {
  RoundSummary summary;
  for (const WorkerReport& report : reports) {
    summary.Merge({.earliest = report.earliest,
                   .front = report.front,
                   .slowest = first_worker++,
                   .is_halt = report.is_halt,
                   .is_filling = report.is_filling,
                   .totals = report.totals});
  }
  return summary;
}

RoundResult ResultOf(const RoundSummary& summary, std::uint32_t first_worker) {
  RoundResult result;
  result.gvt = summary.earliest;
  result.halted = summary.is_halt;
  result.front = summary.front;
  result.second_front = summary.second_front;
  result.slowest = summary.slowest - first_worker;
  return result;
}

}  // namespace twcore
