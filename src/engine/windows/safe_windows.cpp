#include "engine/windows/safe_windows.hpp"

#include <algorithm>

#include <twcore/core/error.hpp>

#include "lp/errors.hpp"
#include "platform/debug/backtrace.hpp"

namespace twcore {
namespace {

// The states of neighbouring LPs share cache lines, so a worker gets a few thousand bytes of them
// in one piece, unless that would leave too few pieces to deal evenly.
std::size_t GroupsInAPiece(const LpStore& store) {
  constexpr std::size_t kPieceBytes = 4096;
  constexpr std::size_t kLeastPiecesEach = 6;
  const GlobalView& view = store.View();
  const std::size_t most =
      std::max<std::size_t>(view.Groups() / (kLeastPiecesEach * store.Shards()), 1);
  std::size_t groups = 1;
  for (std::size_t bytes = 0; groups < most; ++groups) {
    const auto group = static_cast<GroupId>(groups);
    for (const LocalLp lp : view.LpsOf(group - 1, group)) {
      bytes += store.At(lp).state.arena.LiveBytes();
    }
    if (bytes >= kPieceBytes) break;
  }
  return groups;
}

}  // namespace

SafeWindows::SafeWindows(const Arguments& engine, Lookahead& lookahead)
    : engine_(engine),
      shares_(engine.store.View().Groups(), engine.store.Shards(), GroupsInAPiece(engine.store)),
      boxes_(static_cast<unsigned>(engine.workers.Size())),
      runners_(engine.workers.Size()),
      barrier_(static_cast<unsigned>(runners_.size()),
               Backoff(engine.store.GetPlacement().threads_per_cpu,
                       engine.store.GetPlacement().is_under_quota)),
      planner_(static_cast<unsigned>(runners_.size()), lookahead),
      forcing_(~engine.config.seed, runners_.size()) {
  const WindowRunner::Shared shared{engine.store.GetPartition(),
                                    engine.store.Processes(),
                                    {shares_.Owners().data(), engine.store.View().GroupBits()},
                                    boxes_,
                                    engine.host.output,
                                    static_cast<unsigned>(runners_.size()),
                                    engine.store.View().Groups()};
  engine.workers.InParallel([&](unsigned id, Worker& worker) {
    runners_[id] =
        std::make_unique<WindowRunner>(id, shared, engine.store[id], worker.Processor().Woken());
  });
}

void SafeWindows::EndEpoch() {
  if (!std::exchange(has_epoch_, false)) return;
  engine_.workers.InParallel([this](unsigned id, Worker&) { runners_[id]->EndEpoch(); });
}

void SafeWindows::Restart(const EventKey& position) {
  EndEpoch();
  if (planner_.IsOutOfEpochs()) {
    engine_.workers.InParallel([this](unsigned id, Worker&) { runners_[id]->ClearMarks(); });
  }
  planner_.Restart(Instant::Of(position));
  has_epoch_ = true;
}

std::optional<StopPoint> SafeWindows::Advance(const Goal& goal, EventKey& position,
                                              const Stretch& stretch) {
  using Ending = WindowPlanner::Ending;
  if (!has_epoch_ || planner_.IsOutOfEpochs()) Restart(position);
  stretch_ = &stretch;
  pause_at_ = goal.pause_at;
  is_pausing_ = false;
  wishes_ = {.horizon = goal.horizon,
             .most_events = goal.events,
             .most_log_bytes = engine_.budget.EventLogBytes(),
             .stop = engine_.host.stop.ShouldStop()};
  do {
    Instant next;
    for (unsigned id = 0; id < runners_.size(); ++id) {
      next = std::min(next, engine_.store[id].pending.FirstInstant());
    }
    decided_at_ = ReadTicks();
    const WindowPlan first = planner_.Resume(next, wishes_, decided_at_);
    if (first.step == WindowPlan::Step::kLeave) break;
    const std::uint64_t step = ++step_;
    barrier_.Publish(first, step);
    engine_.workers.InParallel([&](unsigned id, Worker& worker) { Work(id, worker, step); });
    if (planner_.GetEnding() == Ending::kFailedAgain) FailedAgain();
  } while (planner_.GetEnding() == Ending::kFailedAgain);
  if (engine_.host.output.IsWaiting()) {
    const Alarm::Silence silence;
    engine_.workers.WriteOutput();
  }

  position.RaiseTo(planner_.Committed().Key());
  std::optional<StopPoint> stop;
  if (planner_.GetEnding() == Ending::kHorizon) stop.emplace().time = goal.horizon;
  if (planner_.GetEnding() != Ending::kStop) return stop;
  stop.emplace().time = planner_.NextPending().time;
  stop->paused = is_pausing_ && !engine_.host.stop.ShouldStop();
  return stop;
}

EventKey SafeWindows::HandOverEnd() const {
  const bool hands_over = planner_.GetEnding() == WindowPlanner::Ending::kHandOver;
  return hands_over ? planner_.HandOverEnd().Key() : kFirstKey;
}

// An event that is overdue only now gets more time. Anything else is the model's fault.
void SafeWindows::FailedAgain() {
  const Halt* first = nullptr;
  for (const auto& runner : runners_) {
    const std::optional<Halt>& halt = runner->LastHalt();
    if (halt && (first == nullptr || halt->key < first->key)) first = &*halt;
  }
  if (first->overdue) return engine_.limits.Grow(*first);
  throw ModelError(first->lp, first->key.time,
                   kFailedWhenRunAgain + first->error.value_or("it asked to stop"),
                   FormatBacktrace(first->frames));
}

void SafeWindows::Work(unsigned id, Worker& worker, std::uint64_t step) {
  WindowRunner& runner = *runners_[id];
  std::optional<WindowPlan> plan;  // of the step that has started
  const auto loop = [&] {
    for (;; plan.reset(), ++step) {
      if (!plan) {
        plan = barrier_.AwaitPlan(step);
        if (!plan) return;
        runner.Start(*plan, step);
      }
      WindowReport report = runner.Finish();
      if (plan->step == WindowPlan::Step::kLeave || !barrier_.Gather(id, step, report)) return;
      if (id == 0) Decide(report, *plan);
    }
  };
  try {
    worker.GetContainment().Run(loop, [&](Halt halt) { runner.NoteHalt(std::move(halt)); });
  } catch (...) {
    barrier_.Abort();
    throw;
  }
  if (id == 0) worker.GetContainment().StopWatchdog();  // it goes on to the host's callbacks
}

// The others wait until the plan is out, so all that can is done after that.
void SafeWindows::Decide(const WindowReport& report, const WindowPlan& last) {
  const Ticks now = ReadTicks();
  const Ticks took = now - std::exchange(decided_at_, now);
  const auto workers = static_cast<Ticks>(runners_.size());
  const bool is_new = last.step == WindowPlan::Step::kRun && !planner_.IsReplaying();
  if (is_new && !wishes_.leave && !planner_.IsWarmingUp()) {
    wishes_.leave = stretch_->is_over({.seconds = SecondsOf(took - report.copying / workers),
                                       .busy_seconds = SecondsOf(report.busy - report.copying),
                                       .events = report.events,
                                       .pending = report.pending});
  }
  is_pausing_ |= now >= pause_at_ || engine_.host.trigger.IsDue();
  wishes_.stop = is_pausing_ || engine_.host.stop.ShouldStop();
  const double chance = engine_.config.force_rollbacks;
  wishes_.force_back = chance > 0 && forcing_.Bernoulli(chance);
  barrier_.Publish(planner_.Next(report, wishes_, now), ++step_);

  waited_ += std::max<Ticks>(took * workers - report.busy, 0);
  redone_ += is_new ? 0 : report.busy;
  run_events_ += report.events;
  shortest_.Merge(report.shortest);
  uncommitted_.Merge(report.shortest);
  if (report.straggler != Instant{}) breach_ = uncommitted_;
  if (planner_.Committed() > last.committed) uncommitted_ = {};
  replayed_ += last.end <= last.committed ? report.events : 0;
  // Every worker has handed in what was printed before the last plan's committed instant.
  if (engine_.host.output.IsWaiting()) {
    const Alarm::Silence silence;
    engine_.host.output.Release(last.committed.Key(), engine_.store[0].pool);
  }
  if (!engine_.host.progress.IsSampleDue(now)) return;
  engine_.host.progress.AddSample(
      {.gvt = planner_.Committed().time,
       .events = stretch_->before.events + Events(),
       .processed = stretch_->before.processed + run_events_ - replayed_,
       .rollbacks = stretch_->before.rollbacks + planner_.GoingsBack(),
       .window = planner_.Span()},
      report.pending);
}

// A group's events count for the mean time of an event on its worker.
bool SafeWindows::Rebalance() {
  std::vector<double> loads(shares_.Owners().size());
  std::vector<double> events(runners_.size());
  for (std::size_t group = 0; group < loads.size(); ++group) {
    const unsigned owner = shares_.Owners()[group];
    events[owner] += loads[group] = std::exchange(runners_[owner]->Loads()[group], 0);
  }
  std::vector<double> costs(runners_.size());
  for (std::size_t id = 0; id < runners_.size(); ++id) {
    costs[id] = static_cast<double>(runners_[id]->TakeWork()) / std::max(events[id], 1.0);
  }
  for (std::size_t group = 0; group < loads.size(); ++group) {
    loads[group] *= costs[shares_.Owners()[group]];
  }
  return shares_.Rebalance(loads);
}

void SafeWindows::Describe(Report& report) const {
  for (const auto& runner : runners_) runner->Describe(report);
  AddShortestSend(shortest_, report);
  report.last_breach = {.lp = breach_.lp, .time = breach_.time, .delay = breach_.delay};
  report.safe_events = Events();
  report.committed_events += Events();
  report.processed_events += std::max(run_events_ - replayed_, Events());
  report.replayed_events += replayed_;
  report.rollbacks += planner_.GoingsBack();
  report.safe_windows = planner_.Windows();
  report.lookahead_breaches = planner_.Breaches();
  report.waiting_share += SecondsOf(waited_);
  report.rollback_share += SecondsOf(redone_);
}

}  // namespace twcore
