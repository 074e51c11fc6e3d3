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

// The first audit is not paid for beforehand, so that a short run has one too. It waits this long,
// since the events at the very start are often all of one type, and since the page faults that it
// causes would mislead the engine's first timed trials.
constexpr double kFirstWait = 25e-3;

// What an audit costs in a small process, and how much more the first may cost and still come so
// soon.
constexpr double kLeastCost = 5e-3;
constexpr double kMostEarlyCost = 20e-3;

// Longer samples find rarer faults for each copy of the process, but come less often.
constexpr double kFirstSampleSeconds = 2e-3;
constexpr std::size_t kFirstSampleEvents = 512;
constexpr unsigned kMostDoublings = 4;

// Copying the process write-protects each of its pages, and the next write to one faults. A huge
// page counts once, so there are no more than there have been faults.
double MappedPages() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return static_cast<double>(std::min(usage.ru_minflt, usage.ru_maxrss * 1024 / getpagesize()));
}

// A fault takes ten times as long in some virtual machines, and so does an audit, which takes as
// long as about this many faults, and a fifth of one more for each page.
constexpr double kFaultsPerAudit = 1500;
constexpr double kUsualFaultSeconds = 1e-6;

// A host may make thousands of short simulations, and only a few of those are audited early.
bool MayStartEarly() {
  constexpr std::uint64_t kFirstSimulations = 16;
  static std::atomic<std::uint64_t> simulations{0};
  const std::uint64_t count = ++simulations;
  return count <= kFirstSimulations || std::has_single_bit(count);
}

}  // namespace

AuditSchedule::AuditSchedule(bool is_asked_for) {
  const double size_cost = kUsualFaultSeconds * MappedPages();
  is_early_ = is_asked_for || (MayStartEarly() && size_cost < kMostEarlyCost);
  due_at_ = is_asked_for ? 0 : is_early_ ? kFirstWait : (kLeastCost + size_cost) / kShare;
}

Time AuditSchedule::LatestTime(Time next_event, Time end, std::size_t pending) const {
  // A sample goes far enough into so small a model to meet its other types of event.
  constexpr std::size_t kFewEvents = 256;
  if (!is_early_) return kNever;
  return pending <= kFewEvents ? next_event : next_event / 2 + end / 2;
}

Auditor::Limits AuditSchedule::LimitsUntil(Time horizon) const {
  const unsigned size = 1U << std::min(audits_, kMostDoublings);
  return {.horizon = horizon,
          .events = ~std::uint64_t{0},
          .events_taken = kFirstSampleEvents * size,
          .seconds = kFirstSampleSeconds * size,
          .most_seconds = kFirstSampleSeconds * size + spare_seconds_};
}

void AuditSchedule::NoteAudit(const Auditor::Result& result, double took) {
  is_early_ = false;
  ++audits_;
  if (result.lawful_events == 0 && took >= spare_seconds_) spare_seconds_ *= 2;  // events are slow
  const double pages = MappedPages();
  const double cost = took + pages * std::min(took, 2 * kLeastCost + pages * kUsualFaultSeconds) /
                                 (kFaultsPerAudit + pages / 5);
  spent_ += cost;
  // The next is paid for before it begins.
  due_at_ =
      result.is_available ? (spent_ + cost + LimitsUntil(kNever).seconds / 2) / kShare : kNever;
}

}  // namespace twcore
