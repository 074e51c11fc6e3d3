#include "run/sampled_audits.hpp"

#include <sys/utsname.h>

#include <cstdio>

#include <twcore/core/error.hpp>

#include "platform/cpus/threads.hpp"

namespace twcore {
namespace {

// Before Linux 5.12, copying a process could part it from pages that a network card writes to.
bool IsCopyingSafeWithRdma() {
  utsname system{};
  return uname(&system) == 0 && strverscmp(system.release, "5.12") >= 0;
}

// The sequential engine gives the right answer whatever a handler changes.
bool WantsAudits(const RunConfig& config) {
  return config.chosen.audit != Auditing::kOff && !config.check && !kSimulatesCores &&
         (!config.sequential || config.audit.IsSet());
}

}  // namespace

SampledAudits::SampledAudits(const RunConfig& config, const detail::Model& model, LpStore& store,
                             Communicator& ranks)
    : store_(store),
      ranks_(ranks),
      is_strict_(config.chosen.audit == Auditing::kError),
      is_asked_for_(config.audit.IsSet()),
      is_on_(WantsAudits(config)),
      auditor_(model, config.lps, store.GetPartition(), store.Lps(),
               [&store](const auto& visit) { store.ForEachPendingSet(visit); }),
      schedule_(is_asked_for_) {
  if (!is_on_ && !is_strict_) return;
  const char* const own = ranks.Size() > 1 && !IsCopyingSafeWithRdma()
                              ? "across ranks before Linux 5.12"
                              : Auditor::WhyImpossible();
  const std::string why = std::ranges::max(ranks.AllGatherBytes(own != nullptr ? own : ""));
  if (!why.empty()) GiveUp<ConfigError>(why);
}

// The default is to audit where that can be done, so only a user who has asked is told.
template <class Failure>
void SampledAudits::GiveUp(const std::string& why) {
  is_on_ = false;
  const std::string cause = "no audit could run " + why;
  if (is_strict_) {
    ranks_.FailTogether();
    throw Failure(cause + ", and audit is set to error; set it to warn or off to run without");
  }
  if (is_asked_for_) warning_ = cause + ", so nothing has held the model to the rules";
}

Ticks SampledAudits::PauseAt(double seconds) const {
  if (!is_on_ || schedule_.DueAt() == kNever) return Goal{}.pause_at;
  return ReadTicks() + Microseconds(1e6 * std::max(schedule_.DueAt() - seconds, 0.0));
}

void SampledAudits::StartRun(double seconds, Time next, Time end) {
  if (!is_on_) return;
  std::size_t pending = 0;
  store_.ForEachPendingSet([&](const PendingSet& set) { pending += set.Size(); });
  horizon_ = std::ranges::min(ranks_.AllGather(schedule_.LatestTime(next, end, pending)));
  TakeIfDue(seconds, next, next, end);
}

void SampledAudits::TakeIfDue(double seconds, Time now, Time next, Time end) {
  const bool is_latest = now >= horizon_;
  if (is_latest) horizon_ = kNever;
  if (!is_on_ || next >= end || !ranks_.Any(is_latest || seconds >= schedule_.DueAt())) {
    return;
  }
  horizon_ = kNever;
  const double start = WallSeconds();
  const Auditor::Result result = auditor_.Audit(schedule_.LimitsUntil(end), nullptr);
  try {
    ranks_.Agree([&] {
      if (!result.finding) return;
      Event event{};
      event.type = result.finding->type;
      throw ModelError(result.finding->lp, result.finding->time,
                       "audit failed: " + auditor_.Describe(*result.finding) + " (in " +
                           store_.CallerExecutor().NameOf(event) + ")");
    });
  } catch (const ModelError& error) {
    if (is_strict_) throw;
    ranks_.GoOnTogether();
    is_on_ = false;
    has_found_ = true;
    warning_ =
        error.what() + std::string(". The results may be wrong; --check looks at every event.");
    if (ranks_.Rank() == 0) std::fprintf(stderr, "warning: %s\n", warning_->c_str());
  }
  const double took = WallSeconds() - start;
  schedule_.NoteAudit(result, took);
  events_ += result.lawful_events + (result.finding ? 1 : 0);
  seconds_ += took;
  if (!is_on_ || !is_asked_for_ || std::exchange(has_audited_, true)) return;
  if (ranks_.Any(!result.is_available)) {
    GiveUp<Error>("here (it needs /proc, seccomp, the system's malloc and a copy of the process)");
  }
}

void SampledAudits::AddTo(Report& report) const {
  report.audited_events += events_;
  report.audit_seconds = seconds_;
  if (warning_) report.warnings.push_back(*warning_);
}

}  // namespace twcore
