#include "audit/checker.hpp"

#include <fmt/format.h>

#include <twcore/core/error.hpp>

#include "memory/library_heap.hpp"

namespace twcore {
namespace {

// A run may be short, so audits start small. Each copies the process, so they grow.
constexpr std::uint64_t kFirstWindow = 1024;
constexpr std::uint64_t kLargestWindow = std::uint64_t{1} << 20;

// An audit of a large model spends its first second on page faults. But the host gets no attention
// meanwhile.
constexpr double kAuditSeconds = 3;
constexpr double kMostAuditSeconds = 15;

Auditor::Limits LimitsFor(std::uint64_t events) {
  return {.events = events,
          .events_taken = events,
          .seconds = kAuditSeconds,
          .most_seconds = kMostAuditSeconds};
}

}  // namespace

Checker::Checker(const detail::Model& model, const Partition& partition, LpArray lps,
                 Executor& executor, BlockPool& pool, PendingSet& pending,
                 SerializeCheck* serialize_check)
    : partition_(partition),
      lps_(lps),
      executor_(executor),
      auditor_(model, partition.Count(), partition, lps,
               [&pending](const auto& visit) { visit(pending); }),
      repeater_(model, partition.Count(), executor, pool),
      serialize_check_(serialize_check),
      window_(kFirstWindow) {
  RouteLibraries();
}

void Checker::Construct(LocalLp lp, std::uint64_t seed) {
  const std::uint32_t id = partition_.IdOf(lp);
  struct Watching {
    ~Watching() { heap_route.watcher = nullptr; }
  } const watching;
  heap_route.watcher = &auditor_.Watcher();
  executor_.Construct(id, lps_[lp], seed);
  repeater_.Note(id, lps_[lp]);
  if (serialize_check_ != nullptr) serialize_check_->NoteConstructed(id, lps_[lp]);
}

void Checker::RequireUntouched(LocalLp lp, Time now) {
  const std::uint32_t id = partition_.IdOf(lp);
  if (repeater_.IsUntouched(id, lps_[lp])) return;
  throw ModelError(id, now,
                   "check failed: since its last event, another LP or a snapshot has written to "
                   "its state; send it an event instead");
}

bool Checker::Execute(LpRecord& lp, const Event& event) {
  if (event.kind == EventKind::kStop) return false;
  RequireUntouched(partition_.LocalOf(event.receiver), event.key.time);
  std::optional<std::string> fault = ahead_ == 0 ? AuditAhead(event) : std::nullopt;
  if (!fault && serialize_check_ != nullptr && SerializeCheck::IsDue(lp.events)) {
    fault = serialize_check_->Examine(event.receiver, lp, event.key.time, &event, executor_);
  }
  if (!fault) {
    --ahead_;
    ++(is_skipping_ ? skipped_ : audited_);
    const Repeater::Outcome outcome = repeater_.Execute(lp, event);
    if (outcome.fault == Repeater::Fault::kNone) return outcome.succeeded;
    repeater_.Forget(event);
    fault = Explain(outcome.fault, event);
  }
  executor_.Fail(("check failed: " + *fault).c_str());
  return false;
}

// A finding for a later event is left for the next audit, which starts at that event.
std::optional<std::string> Checker::AuditAhead(const Event& event) {
  const Auditor::Result result = auditor_.Audit(LimitsFor(window_), &event);
  repeater_.ExpectInput(result.input != nullptr);
  window_ = std::min(4 * window_, kLargestWindow);
  if (result.finding && result.lawful_events == 0) return auditor_.Describe(*result.finding);
  // The event is about to fail, or needs what an audit does not allow. More such may follow.
  is_skipping_ = result.lawful_events == 0;
  ahead_ = is_skipping_ ? to_skip_ : result.lawful_events;
  to_skip_ = is_skipping_ ? 2 * to_skip_ : 1;
  return std::nullopt;
}

std::string Checker::Explain(Repeater::Fault fault, const Event& event) {
  using enum Repeater::Fault;
  if (fault == kOwnEvent) return "it writes to its own event; change a copy instead";
  if (fault == kOtherLp) return "it writes to another LP's state; send that LP an event instead";
  if (fault == kMissedWrite || fault == kCopiesDiffer) {
    return fmt::format("{}, so use --checkpoint full, page or buddy",
                       fault == kMissedWrite
                           ? "the write probes missed a write to its state"
                           : "the probed copy of its code computes something else than the plain");
  }
  const char* input = auditor_.Audit(LimitsFor(1), &event).input;
  return fmt::format(
      "it {} when it runs again, since it reads {}; use only the LP's state, the event, the "
      "simulated time and the LP's random stream",
      fault == kOtherState ? "leaves another state" : "sends or prints something else",
      input != nullptr ? input : "something outside its LP that changes");
}

void Checker::EndRun() {
  ahead_ = 0;
  window_ = kFirstWindow;
}

void Checker::Describe(Report& report) const {
  report.audited_events = audited_;
  if (skipped_ == 0) return;
  report.warnings.push_back(fmt::format(
      "check could not look for changes outside the LP in {} of {} events; docs/rules.md says what "
      "an audit needs",
      skipped_, skipped_ + audited_));
}

}  // namespace twcore
