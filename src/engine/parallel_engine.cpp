#include "engine/parallel_engine.hpp"

#include <algorithm>

#include "checkpoint_modes/modes.hpp"

namespace twcore {
namespace {

unsigned WorkersOf(const RunConfig& config) { return static_cast<unsigned>(config.threads); }

std::unique_ptr<KernelModule> MakeIpiSource(const RunConfig& config) {
  const SnapshotSwitch way = config.chosen.snapshot_switch;
  const bool is_periodic = config.snapshot_period != kNever;
  const bool wanted = way == SnapshotSwitch::kIpi ||
                      (way == SnapshotSwitch::kAuto && is_periodic && !KernelModule::WhyUnusable());
  return wanted ? std::make_unique<KernelModule>() : nullptr;
}

std::unique_ptr<RankTransport> MakeTransport(const RunConfig& config, Communicator& ranks) {
  if (ranks.Size() == 1) return nullptr;
  return std::make_unique<RankTransport>(*ranks.GetMessaging(), ranks.Size(), config.force_delays,
                                         config.seed + ranks.Rank());
}

}  // namespace

ParallelEngine::ParallelEngine(const Arguments& run)
    : ranks_(run.ranks),
      ignores_pin_(ranks_.Size() > 1 && run.config.chosen.safe_windows == WindowUse::kAlways),
      store_(run.store),
      checkpointing_(
          MakeCheckpointing(run.config, run.model, store_.GetPartition().Count(), run.memory)),
      budget_(run.memory, store_.GetPartition().Count(), run.config.threads,
              run.config.threads / store_.GetPlacement().threads_per_cpu),
      code_(run.model.handler != nullptr ? reinterpret_cast<const void*>(run.model.handler)
                                         : reinterpret_cast<const void*>(run.model.c_handler)),
      ipi_(MakeIpiSource(run.config)),
      evicted_(run.config.threads),
      numa_(store_.View(), store_.GetPlacement().nodes),
      snapshots_(run.observer, WorkersOf(run.config)),
      transport_(MakeTransport(run.config, ranks_)),
      coordinator_(WorkersOf(run.config), run.first_worker, run.host, snapshots_,
                   ranks_.GetMessaging(), transport_.get()),
      workers_({.config = run.config,
                .model = run.model,
                .store = store_,
                .evicted = evicted_,
                .checkpointing = *checkpointing_,
                .budget = budget_,
                .numa = numa_,
                .coordinator = coordinator_,
                .transport = transport_.get(),
                .output = run.host.output,
                .stop = run.host.stop,
                .limits = limits_,
                .snapshots = {snapshots_, run.observer, run.host.trigger, code_, ipi_.get(),
                              transport_ == nullptr}},
               ranks_) {
  if (ranks_.Size() > 1 || run.config.PinsTimeWarp()) return;
  modes_.emplace(ModeSwitch::Arguments{run.config, run.model, run.host, run.memory, store_,
                                       *checkpointing_, budget_, limits_, workers_});
  coordinator_.SetWatcher(
      [this](const Coordinator::Sample& before, const Coordinator::Sample& after) {
        return modes_->ObserveTimeWarp(before, after);
      });
}

StopPoint ParallelEngine::Advance(Goal goal) {
  std::optional<StopPoint> stop;
  while (!stop) {
    if (modes_) {
      drained_.next = NextEventTime();
      modes_->Choose(position_);
    }
    have_workers_run_ |= CurrentMode() == EngineMode::kSafeWindows;
    stop = CurrentMode() == EngineMode::kTimeWarp ? AdvanceInParallel(goal)
                                                  : modes_->Advance(goal, position_);
  }
  position_ = EventKey::StartOf(stop->time);
  return *stop;
}

std::optional<StopPoint> ParallelEngine::AdvanceInParallel(Goal& goal) {
  position_.RaiseTo(EventKey::StartOf(drained_.next));
  std::optional<StopPoint> stop = StopPoint{goal.horizon};
  if (position_.time < goal.horizon) {
    RunWorkers(goal.Less(OtherEvents()));
    stop = FindStopPoint(goal);
  }
  WriteTexts();
  return stop;
}

void ParallelEngine::WriteTexts() {
  if (!std::exchange(drained_.has_texts, false)) return;
  const Alarm::Silence silence;
  workers_.WriteOutput();
}

void ParallelEngine::RunWorkers(const Goal& goal) {
  have_workers_run_ = true;
  coordinator_.Start(position_, goal, OtherEvents());
  workers_.InParallel([this](unsigned, Worker& worker) {
    try {
      worker.Run();
    } catch (...) {
      coordinator_.Abort();
      throw;
    }
  });
  if (snapshots_.IsBusy()) {
    workers_.InParallel([](unsigned, Worker& worker) { worker.FinishSnapshot(); });
    const Alarm::Silence silence;
    snapshots_.FinishOnCaller();
  }
}

void ParallelEngine::EndRun() noexcept {
  if (modes_) modes_->EndRun();
  if (!std::exchange(have_workers_run_, false)) return;
  workers_.InParallel([](unsigned, Worker& worker) {
    worker.ReleaseTimers();
    worker.FreeCheckpoints();
  });
}

// Events of that very time may have run, and more may now come, so it is no longer committed.
void ParallelEngine::Settle(Time now) {
  position_ = EventKey::StartOf(now);
  for (std::size_t id = 0; id < workers_.Size(); ++id) workers_[id].Processor().Commit(position_);
  DeliverAll();
  WriteTexts();
}

// Works out why the workers stopped, and undoes what they have run beyond that point.
std::optional<StopPoint> ParallelEngine::FindStopPoint(Goal& goal) {
  const RoundResult& last = coordinator_.Last();
  const bool by_snapshot = snapshots_.HasStopped();
  std::optional<Halt> halt;
  if (last.halted) halt = workers_.TakeEarliestHalt();
  DeliverAll();
  if (!by_snapshot) LookForCount(goal, last);

  const Time time = last.gvt.time;
  std::optional<StopPoint> stop;
  if (by_snapshot) {
    stop = StopPoint{.time = snapshots_.When(), .by_snapshot = true};
    snapshots_.Reset();
  } else if (time >= goal.horizon) {
    stop = StopPoint{goal.horizon};
  } else if (halt && !halt->overdue) {
    stop = StopPoint{time, std::move(halt)};
  } else if (coordinator_.StoppedForHost()) {
    stop = StopPoint{.time = time, .paused = coordinator_.IsPaused()};
  } else if (halt) {
    limits_.Grow(*halt);  // nothing comes before the overdue event, so it has to run
  }
  RollBackTo(stop && !stop->halt ? EventKey::StartOf(stop->time) : last.gvt);
  if (stop && stop->halt) {
    store_.ForEachPendingSet([time](PendingSet& pending) { pending.DropStops(time); });
    DeliverAll();
  }
  return stop;
}

// The workers commit nothing more once they may have reached the goal's count of events. So the
// event that reaches it is among the uncommitted ones, and counts if GVT has passed it.
void ParallelEngine::LookForCount(Goal& goal, const RoundResult& last) {
  const std::uint64_t processed = CommittedEvents();
  if (goal.events == Goal::kAnyCount || processed < goal.events) return;
  const EventKey key = workers_.NthLatestProcessed(last.committed, processed - goal.events + 1);
  if (key < last.gvt) goal.ReachCountAt(key.time);
}

void ParallelEngine::RollBackTo(const EventKey& key) {
  position_ = key;
  if (drained_.latest < key.time) return;
  workers_.InParallel([&key](unsigned, Worker& worker) { worker.RollBackTo(key); });
  DeliverAll();
}

Time ParallelEngine::NextEventTime() {
  if (CurrentMode() == EngineMode::kTimeWarp) return drained_.next;
  Time next = kNever;
  store_.ForEachPendingSet(
      [&](PendingSet& pending) { next = std::min(next, pending.FirstKey().time); });
  return next;
}

// The LPs also forget their past, since the host may now send them events of that very time.
Time ParallelEngine::LastEventTime() {
  const auto forget = [this](LogicalProcess& lp) {
    last_time_ = std::max(last_time_, lp.last.time);
    lp.ForgetPast();
  };
  bool are_listed = true;
  for (std::size_t id = 0; id < workers_.Size(); ++id) {
    WokenLps& woken = workers_[id].Processor().Woken();
    are_listed &= !woken.IsFull();
    for (LogicalProcess* lp : woken.Take()) forget(*lp);
  }
  if (!are_listed) std::ranges::for_each(store_.Processes(), forget);
  if (modes_) last_time_ = std::max(last_time_, modes_->LastTimeInOrder());
  return std::ranges::max(ranks_.AllGather(last_time_));
}

void ParallelEngine::Describe(Report& report) const {
  for (std::size_t id = 0; id < workers_.Size(); ++id) workers_[id].Describe(report);
  if (transport_) transport_->AddTo(report);
  report.warnings = checkpointing_->Warnings();
  if (ignores_pin_) {
    report.warnings.emplace_back(
        "safe-windows always has no effect across ranks, which use Time Warp");
  }
  snapshots_.Describe(report);
  report.threads = workers_.Size();
  report.gvt_rounds = coordinator_.Rounds();
  report.window = workers_[0].LastWindow();
  report.lookahead = report.shortest_send.delay;
  if (modes_) modes_->Describe(report);
}

}  // namespace twcore
