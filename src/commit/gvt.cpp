#include "commit/gvt.hpp"

#include <algorithm>

namespace twcore {

Verdict Summarise(std::span<const WorkerReport> reports) {
  Verdict verdict;
  verdict.front = verdict.second_front = kNever;
  Time earliest = kNever;
  Time halt = kNever;
  for (std::uint32_t worker = 0; worker < reports.size(); ++worker) {
    const WorkerReport& report = reports[worker];
    earliest = std::min(earliest, report.earliest);
    halt = std::min(halt, report.halt);
    verdict.hunger = std::max(verdict.hunger, report.hunger);
    verdict.second_front = std::min(verdict.second_front, std::max(verdict.front, report.front));
    if (report.front < verdict.front) {
      verdict.front = report.front;
      verdict.slowest = worker;
    }
  }
  // GVT stays at a parked LP, so that every other LP can still be rolled back to it.
  verdict.gvt = std::min(earliest, halt);
  verdict.halted = halt < earliest;
  return verdict;
}

}  // namespace twcore
