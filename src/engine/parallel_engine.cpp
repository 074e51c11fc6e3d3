#include "engine/parallel_engine.hpp"

#include <algorithm>

namespace twcore {
namespace {

unsigned WorkersOf(const Config& config) { return static_cast<unsigned>(config.threads); }

std::unique_ptr<KernelModule> MakeIpiSource(const Config& config) {
  const std::string& way = config.snapshot_switch;
  const bool is_periodic = config.snapshot_period != kNever;
  const bool wanted =
      way == "ipi" || (way == "auto" && is_periodic && !KernelModule::WhyUnusable());
  return wanted ? std::make_unique<KernelModule>() : nullptr;
}

std::unique_ptr<RankTransport> MakeTransport(const Config& config, Communicator& ranks) {
  if (ranks.Size() == 1) return nullptr;
  return std::make_unique<RankTransport>(*ranks.GetMessaging(), ranks.Size(), config.force_delays,
                                         config.seed + ranks.Rank());
}

}  // namespace

ParallelEngine::ParallelEngine(const Arguments& run)
    : seed_(run.config.seed),
      ranks_(run.ranks),
      ignores_pin_(ranks_.Size() > 1 && run.config.safe_windows.Get() == "always"),
      partition_(run.partition),
      setup_(run.config, run.model, &run.memory),
      placement_(PlaceWorkers(WorkersOf(run.config), ranks_.CpuSharers())),
      budget_(run.memory, run.partition.Count(), run.config.threads,
              run.config.threads / placement_.threads_per_cpu),
      code_(run.model.handler != nullptr ? reinterpret_cast<const void*>(run.model.handler)
                                         : reinterpret_cast<const void*>(run.model.c_handler)),
      ipi_(MakeIpiSource(run.config)),
      blocks_{.account = &run.memory},
      lps_(run.partition.Count(), std::move(run.heritage.table)),
      view_(run.partition.Count(), WorkersOf(run.config)),
      evicted_(run.config.threads),
      numa_(view_, placement_.nodes),
      snapshots_(run.observer, WorkersOf(run.config)),
      transport_(MakeTransport(run.config, ranks_)),
      coordinator_(WorkersOf(run.config), run.first_worker, run.host, snapshots_,
                   ranks_.GetMessaging(), transport_.get()),
      workers_({.config = run.config,
                .model = run.model,
                .partition = run.partition,
                .placement = placement_,
                .lps = lps_,
                .view = view_,
                .evicted = evicted_,
                .blocks = blocks_,
                .setup = setup_,
                .budget = budget_,
                .numa = numa_,
                .coordinator = coordinator_,
                .transport = transport_.get(),
                .output = run.host.output,
                .stop = run.host.stop,
                .limits = limits_,
                .snapshots = {snapshots_, run.observer, run.host.trigger, code_, ipi_.get(),
                              transport_ == nullptr}},
               ranks_, run.heritage.areas) {
  if (!ModeSwitch::IsAllowed(run.config, ranks_.Size())) return;
  modes_.emplace(ModeSwitch::Arguments{run.config, run.model, run.host, run.memory, run.partition,
                                       placement_, view_, lps_, setup_, budget_, limits_,
                                       workers_});
  coordinator_.SetWatcher(
      [this](const Coordinator::Sample& before, const Coordinator::Sample& after) {
        return modes_->ObserveTimeWarp(before, after);
      });
}

void ParallelEngine::Construct() {
  std::vector<Worker::Failure> failures(workers_.Size());
  workers_.InParallel(
      [&](unsigned id, Worker& worker) { failures[id] = worker.ConstructLps(seed_); });
  const Worker::Failure lowest = std::ranges::min(failures, {}, &Worker::Failure::lp);
  if (lowest.error) std::rethrow_exception(lowest.error);
}

StopPoint ParallelEngine::Advance(Goal goal) {
  WriteTexts();  // those of the constructors come before any that a worker could release
  std::optional<StopPoint> stop;
  while (!stop) {
    if (modes_) {
      drained_.next = NextEventTime();
      modes_->Choose(position_);
    }
    have_workers_run_ |= CurrentMode() == Mode::kSafeWindows;
    stop = CurrentMode() == Mode::kTimeWarp ? AdvanceInParallel(goal)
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

void ParallelEngine::Adopt(Event* event) {
  const std::uint32_t lp = partition_.LocalOf(event->receiver);
  if (event->kind == EventKind::kOutput) {
    workers_[0].Processor().Printed().push_back(event);
  } else if (lp == Partition::kElsewhere) {
    workers_[0].Processor().Unrouted().push_back(event);
  } else {
    workers_[modes_ ? modes_->HolderOf(lp) : view_.HolderOf(view_.GroupOf(lp))].Pending().Take(
        event);
  }
}

void ParallelEngine::Settle(Time now, bool has_run_now) {
  position_ = EventKey::StartOf(now);
  if (has_run_now) {
    for (std::size_t id = 0; id < workers_.Size(); ++id) workers_[id].Processor().Commit(position_);
  }
  DeliverAll();
  WriteTexts();
}

Heritage ParallelEngine::Retire() {
  modes_.reset();
  std::vector<AreaSource> areas = workers_.Retire();
  return {lps_.Release(), std::move(areas)};
}

void ParallelEngine::OnEachThread(const std::function<void(Executor&)>& job) {
  workers_.InParallel([&](unsigned, Worker& worker) {
    const Alarm::Silence silence;
    job(worker.Processor().GetExecutor());
  });
}

void ParallelEngine::ForEachPendingSet(const std::function<void(PendingSet&)>& visit) {
  for (std::size_t id = 0; id < workers_.Size(); ++id) visit(workers_[id].Pending());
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
    for (std::size_t id = 0; id < workers_.Size(); ++id) workers_[id].Pending().DropStops(time);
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
  if (CurrentMode() == Mode::kTimeWarp) return drained_.next;
  Time next = kNever;
  ForEachPendingSet([&](PendingSet& pending) { next = std::min(next, pending.FirstKey().time); });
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
  if (!are_listed) std::ranges::for_each(lps_, forget);
  if (modes_) last_time_ = std::max(last_time_, modes_->LastTimeInOrder());
  return std::ranges::max(ranks_.AllGather(last_time_));
}

void ParallelEngine::ForEachRange(const RangeVisitor& visit) {
  // So few LPs are in this thread's cache if it has been running them, and the other threads sleep.
  constexpr std::size_t kFewLps = 8192;
  if (CurrentMode() == Mode::kInOrder && lps_.size() <= kFewLps) {
    return visit(0, static_cast<std::uint32_t>(lps_.size()), CallerExecutor());
  }
  workers_.InParallel([&](unsigned id, Worker& worker) {
    const Alarm::Silence silence;
    const auto visit_range = [&](std::uint32_t first, std::uint32_t end) {
      visit(first, end, worker.Processor().GetExecutor());
    };
    if (CurrentMode() != Mode::kSafeWindows) return worker.GetPipe().ForEachRange(visit_range);
    for (GroupId group = 0; group < view_.Groups(); ++group) {
      const std::uint32_t first = view_.FirstLp(group);
      if (modes_->HolderOf(first) == id) visit_range(first, view_.EndLp(group));
    }
  });
}

std::size_t ParallelEngine::PendingBytes() const {
  std::size_t bytes = 0;
  for (std::size_t id = 0; id < workers_.Size(); ++id) bytes += workers_[id].Pending().Bytes();
  return bytes;
}

void ParallelEngine::Describe(Report& report) const {
  for (std::size_t id = 0; id < workers_.Size(); ++id) workers_[id].Describe(report);
  if (transport_) transport_->AddTo(report);
  report.warnings = setup_.Warnings();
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
