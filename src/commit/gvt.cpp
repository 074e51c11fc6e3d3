#include "commit/gvt.hpp"

#include <algorithm>

namespace twcore {

void RoundSummary::Merge(const RoundSummary& other) {
  earliest = std::min(earliest, other.earliest);
  halt = std::min(halt, other.halt);
  second_front = std::min({second_front, other.second_front, std::max(front, other.front)});
  if (std::pair(other.front, other.slowest) < std::pair(front, slowest)) {
    front = other.front;
    slowest = other.slowest;
  }
  stop |= other.stop;
  pause |= other.pause;
  pace = {std::max(pace.window, other.pace.window), std::max(pace.lead, other.pace.lead)};
  processed += other.processed;
  undone += other.undone;
  rollbacks += other.rollbacks;
  wasted += other.wasted;
  waited += other.waited;
}

RoundSummary Summarise(std::span<const WorkerReport> reports, std::uint32_t first_worker) {
  RoundSummary summary;
  for (const WorkerReport& report : reports) {
    summary.Merge({.earliest = report.earliest,
                   .halt = report.halt,
                   .front = report.front,
                   .slowest = first_worker++,
                   .processed = report.processed,
                   .undone = report.undone,
                   .rollbacks = report.rollbacks,
                   .wasted = report.wasted,
                   .waited = report.waited});
  }
  return summary;
}

Verdict VerdictOf(const RoundSummary& summary, std::uint32_t first_worker) {
  Verdict verdict;
  // GVT stays at a parked LP, so that every other LP can still be rolled back to it.
  verdict.gvt = std::min(summary.earliest, summary.halt);
  verdict.halted = summary.halt < summary.earliest;
  verdict.front = summary.front;
  verdict.second_front = summary.second_front;
  verdict.slowest = summary.slowest - first_worker;
  return verdict;
}

}  // namespace twcore
