#include "engine/time_warp/reconstruction.hpp"

#include <algorithm>

#include "platform/signals/signals.hpp"

namespace twcore {
namespace {

// How soon to try again when the interrupt came inside a library, or inside the engine, which looks
// for snapshots by itself but may be about to enter a long handler.
constexpr double kRetryInHandler = 20e-6;
constexpr double kRetryInEngine = 100e-6;

}  // namespace

Reconstruction::Reconstruction(unsigned worker, const RunConfig& config, const detail::Model& model,
                               const Snapshots& snapshots, LpTable& lps, Pipe& pipe,
                               StateKeeper& keeper, BlockPool& pool, std::function<void()> abort)
    : worker_(worker),
      shared_(snapshots),
      lps_(lps),
      pipe_(pipe),
      keeper_(keeper),
      abort_(std::move(abort)),
      polls_only_(config.chosen.snapshot_switch == SnapshotSwitch::kPoll),
      heuristic_(config.chosen.snapshot_align == SnapshotAlign::kHeuristic),
      executor_(model, config.lps, pool) {}

Reconstruction::Listening::Listening(Reconstruction& owner) : owner_(owner) {
  if (!owner.shared_.while_running || !owner.shared_.observer.IsWanted() || owner.polls_only_) {
    return;
  }
  owner.float_mode_ = FloatMode();
  if (!owner.stack_) owner.stack_.emplace();
  if (!owner.alarm_) owner.BindThread();
  owner.is_listening_.store(true);
  owner.AwaitNext();
}

// An alarm is kept for the next time, since the system makes one at a time for a whole process.
Reconstruction::Listening::~Listening() {
  if (owner_.switching_) owner_.ReleaseThread();
  owner_.is_listening_.store(false);
  if (owner_.is_alarm_set_.exchange(false)) owner_.alarm_->Cancel();
}

void Reconstruction::BindThread() {
  if (shared_.ipi != nullptr) {
    switching_.emplace(*shared_.ipi, OnInterrupt, this);
  } else {
    alarm_.emplace(CLOCK_MONOTONIC, OnInterrupt, this);
  }
  shared_.trigger.AddInterrupt(this, [this] {
    if (!is_listening_.load()) return;
    if (alarm_) return alarm_->RingIn(0);
    if (worker_ == 0) shared_.ipi->StartRound();
  });
}

void Reconstruction::ReleaseThread() {
  if (!alarm_ && !switching_) return;
  shared_.trigger.RemoveInterrupt(this);
  switching_.reset();
  alarm_.reset();
}

void Reconstruction::OnInterrupt(void* self, std::uintptr_t ip) {
  auto& owner = *static_cast<Reconstruction*>(self);
  if (owner.alarm_ && !owner.is_listening_.load()) return;
  const Executor* executor = Executor::Current();
  if (!owner.IsDue() || owner.failure_) return owner.AwaitNext();
  if (executor == nullptr) return owner.Retry(kRetryInEngine);
  // An IPI comes whatever signals are blocked.
  if (!executor->IsInterruptibleAt(ip, owner.shared_.code) ||
      (owner.switching_ && AreAlarmsHeldBack())) {
    return owner.Retry(kRetryInHandler);
  }
  const Executor::Suspension suspension;
  owner.float_mode_.Apply();  // the return from the interrupt brings back the handler's
  try {
    const auto id = static_cast<std::uint32_t>(executor->Me());
    owner.stack_->Run([&] { owner.Switch(owner.pipe_.GetPartition().LocalOf(id)); });
  } catch (...) {
    owner.failure_ = std::current_exception();
    owner.abort_();
  }
}

// Each retry waits longer. A signal can take longer than the pause, and the worker would then never
// get out of the code that cannot be interrupted.
void Reconstruction::Retry(double seconds) {
  InterruptIn(seconds * (1 + std::min(retries_++, 200U) / 4.0));
}

// The module has one timer for all the workers, and counts its period from the end of its round.
void Reconstruction::InterruptIn(double seconds) {
  if (!is_listening_.load() && !switching_) return;
  if (alarm_) {
    is_alarm_set_.store(true);
    return alarm_->RingIn(seconds);
  }
  const std::chrono::duration<double> period(std::clamp(seconds, 1e-6, 3600.0));
  shared_.ipi->SetPeriod(std::chrono::duration_cast<std::chrono::nanoseconds>(period));
  shared_.ipi->EndRound();
}

void Reconstruction::AwaitNext() {
  if (shared_.rounds.HasStopped()) return;
  // Another worker may be opening a round at this moment, or be slow to finish one, or
  // GVT may have to leave a timestamp first.
  if (!shared_.rounds.MayBegin()) return Retry(2 * kRetryInEngine);
  const double due = shared_.trigger.DueAt();
  if (due != kNever || switching_) InterruptIn(due - WallSeconds());
}

void Reconstruction::Switch(std::optional<LocalLp> interrupted) {
  if (!shared_.observer.IsWanted()) return static_cast<void>(shared_.trigger.TakeDue());
  if (!shared_.rounds.Awaits(worker_)) {
    shared_.rounds.Begin([this] { return shared_.trigger.TakeDue(); });
  }
  if (shared_.rounds.Awaits(worker_)) Serve(interrupted);
  if (worker_ == 0 && shared_.rounds.AwaitsCaller()) {
    const Alarm::Silence silence;
    shared_.rounds.FinishOnCaller();
    shared_.trigger.StartPeriod();
  }
  AwaitNext();
}

void Reconstruction::Serve(std::optional<LocalLp> interrupted) {
  const Alarm::Silence silence;
  shared_.rounds.NoteSwitch(worker_);
  // This one cannot be left to a helper: what its event has written so far is known here only.
  if (interrupted) Visit(*interrupted, true);

  std::vector<LocalLp> lps;
  const auto list = [&](LocalLp lp) {
    if (lp != interrupted) lps.push_back(lp);
  };
  for (const EvictedPipe::Group& group : pipe_.Withdraw()) pipe_.ForEachLpOf(group.id, list);
  pipe_.ForEachLp(list);
  std::exception_ptr error;
  shared_.rounds.Serve(worker_, std::move(lps), [&](LocalLp lp) {
    try {
      Visit(lp, false);
    } catch (...) {
      error = std::current_exception();  // the LP's holder is waiting for this visit to end
    }
  });
  shared_.trigger.StartPeriod();
  retries_ = 0;
  if (error) std::rethrow_exception(error);
}

void Reconstruction::Visit(LocalLp lp, bool mid_event) {
  keeper_.ShowCommitted(lps_[lp], {shared_.rounds.When(), heuristic_, mid_event}, executor_,
                        [&](const void* state) { shared_.observer.Visit(lp, state); });
}

}  // namespace twcore
