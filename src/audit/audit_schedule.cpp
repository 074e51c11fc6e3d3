#include "audit/audit_schedule.hpp"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <bit>

namespace twcore {
namespace {

// Audits may take 2% of the time. This leaves room for what pausing the workers costs.
constexpr double kShare = 0.015;

// What the first audits may take whatever the length of the run, so that a short run has them too.
constexpr double kAdvance = 4e-3;

// The events at the very start are often unlike the rest, so a second audit comes at least this
// late.
constexpr double kLeastGap = 20e-3;

// Longer samples find rarer faults for each copy of the process, but come less often.
constexpr double kFirstSampleSeconds = 0.5e-3;
constexpr double kLongestSampleSeconds = 16e-3;

// Copying the process write-protects each of its pages, and the next write to one faults. A huge
// page counts once, so there are no more than there have been faults.
double FaultSeconds() {
  constexpr double kPerPage = 0.5e-6;
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return kPerPage *
         static_cast<double>(std::min(usage.ru_minflt, usage.ru_maxrss * 1024 / getpagesize()));
}

// A host may make thousands of short simulations, and only a few of those get an advance.
bool GetsAdvance() {
  constexpr std::uint64_t kFirstSimulations = 16;
  static std::atomic<std::uint64_t> simulations{0};
  const std::uint64_t count = ++simulations;
  return count <= kFirstSimulations || std::has_single_bit(count);
}

}  // namespace

AuditSchedule::AuditSchedule(bool is_asked_for)
    : spent_(is_asked_for || GetsAdvance() ? -kAdvance : 0), most_seconds_(0.02) {
  constexpr double kLeastCost = 1e-3;
  due_at_ = is_asked_for ? 0 : std::max(spent_ + kLeastCost + 2 * FaultSeconds(), 0.0) / kShare;
}

Auditor::Limits AuditSchedule::LimitsUntil(Time horizon) const {
  const double seconds = kFirstSampleSeconds * static_cast<double>(1U << std::min(audits_ / 2, 8U));
  return {.horizon = horizon,
          .events = ~std::uint64_t{0},
          .events_taken = std::size_t{128} << std::min(audits_ / 2, 5U),
          .seconds = std::min(seconds, kLongestSampleSeconds),
          .most_seconds = most_seconds_ + std::min(seconds, kLongestSampleSeconds)};
}

void AuditSchedule::NoteAudit(const Auditor::Result& result, double took, double now) {
  if (!result.is_available) return Stop();
  ++audits_;
  if (result.lawful_events == 0 && took >= most_seconds_) most_seconds_ *= 2;  // events are slow
  const double cost = took + FaultSeconds();
  spent_ += cost;
  // The next is paid for before it begins.
  due_at_ = std::max((spent_ + cost) / kShare, now + kLeastGap);
}

}  // namespace twcore
