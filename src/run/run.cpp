#include "run/run.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include <twcore/core/error.hpp>

#include "checkpoint_modes/modes.hpp"
#include "engine/parallel_engine.hpp"
#include "engine/sequential_engine.hpp"
#include "lp/errors.hpp"
#include "memory/library_heap.hpp"
#include "modelling/type_name.hpp"
#include "platform/cpus/cpu_set.hpp"
#include "platform/debug/backtrace.hpp"
#include "platform/locale_caches.hpp"
#include "platform/signals/signal_access.hpp"
#include "run/reporting.hpp"
#include "run/room.hpp"

namespace twcore {
namespace {

// For containment, for snapshots by the wall clock, or to track pages.
bool NeedsSignals(const RunConfig& config) {
  return config.contain ||
         (!config.sequential &&
          (config.chosen.snapshot_switch != SnapshotSwitch::kPoll || MayTrackPages(config)));
}

}  // namespace

Run::Run(const Config& config, const detail::Model& model, Communicator& communicator)
    : config_(config),
      model_(model),
      communicator_(communicator),
      partition_(DivideLps(config_, model, communicator)),
      memory_(std::make_shared<MemoryAccount>(config.memory_limit)),
      observer_(config_, model, partition_),
      output_(config.output),
      trigger_(config.snapshot_period),
      progress_(!config.stats.Get().empty(), output_, stop_) {
  const SignalAccess signals(NeedsSignals(config_));
  if (config_.chosen.ties == Ties::kRandom) model_.tie_seed = config.seed;
  model_.stream_seed = config.seed;
  model_.unwanted_rows = &output_.Tables().Unwanted();
  if (communicator.Rank() == 0) output_.StartTrace(config.trace, model_, stop_);
  const std::vector<std::uint64_t> threads = communicator.AllGather(config.threads.Get());
  first_worker_ = static_cast<std::uint32_t>(
      std::accumulate(threads.begin(), threads.begin() + communicator.Rank(), std::uint64_t{0}));
  try {
    communicator_.Agree([&] {
      try {
        if (communicator_.Rank() == 0) output_.Tables().Open(config_.tables, stop_);
        // With a checked heap, the tool's own operator new does as well as twcore's.
        if (!CheckedHeap::IsFor(config_)) RouteCxxLibrary();
        FillLocaleCaches();
        memory_->Charge(
            MemoryAccount::kTables,
            static_cast<std::int64_t>(partition_.Count() * LpStore::TableBytesPerLp(config_)));
        store_.emplace(LpStore::Arguments{config_, model_, partition_, *memory_, stop_,
                                          communicator_.CpuSharers()});
        MakeEngine();
        const CpuBinding binding(store_->CallerCpus());
        const CrashHooks hooks(config_.contain);
        store_->Construct();
      } catch (const std::bad_alloc&) {
        throw Error(NoRoomToSetUp(partition_.Count()));
      } catch (const ConstructorOutOfMemory& error) {
        // Which LP's constructor meets the limit is a matter of chance.
        throw ModelError(error.Lp(), 0, NoRoomToSetUp(partition_.Count()));
      }
    });
    audits_.emplace(config_, model_, *store_, communicator_);
    taker_.emplace(config_, model_, *store_, observer_, communicator_);
    if (config_.check) progress_.SetCallback(CheckProgress());
    taker_->NoteNewStates(now_);
  } catch (...) {
    DestroyLps();
    throw;
  }
}

void Run::MakeEngine() {
  const Engine::Arguments arguments{config_, model_,   communicator_, first_worker_,
                                    *store_, *memory_, observer_,     Host()};
  if (config_.sequential) {
    engine_ = std::make_unique<SequentialEngine>(arguments);
  } else {
    engine_ = std::make_unique<ParallelEngine>(arguments);
  }
}

void Run::Edit(LpId lp, const std::function<void(Context&, void*)>& change, bool may_change_state) {
  RequireNoFailure();
  ++edits_;
  is_settled_ = false;
  if (may_change_state) taker_->NoteEdit();
  ending_.reset();
  const LocalLp local = partition_.LocalOf(static_cast<std::uint32_t>(lp));
  communicator_.Try([&] {
    if (local == kElsewhere) return;
    const auto error = store_->Edit(local, now_, edits_, change);
    if (error) throw Error(fmt::format("cannot change LP {} at time {}: {}", lp, now_, *error));
  });
}

RunPoint Run::Settle() {
  RequireNoFailure();
  output_.WriteHeld();
  engine_->Settle(now_);
  is_settled_ = true;
  // A schedule that was made with no event in sight has no mark.
  if (snapshots_ && snapshots_->NextMark() == kNever) snapshots_.reset();
  return {now_,    CommittedEvents(), edits_, model_.tie_seed, snapshots_,
          ending_, model_.stream_seed};
}

// An engine knows only its own stretch of time, so no queue, journal or controller needs a way
// back.
void Run::GoTo(const RunPoint& point, const std::function<void(LpStore&)>& fill) {
  const SignalAccess signals(NeedsSignals(config_));
  communicator_.GoOnTogether();
  model_.tie_seed = point.tie_seed;
  model_.stream_seed = point.stream_seed;
  try {
    communicator_.Agree([&] {
      engine_.reset();
      store_->Clear();
      MakeEngine();
    });
  } catch (...) {
    failure_ = std::current_exception();
    throw;
  }
  failure_ = nullptr;
  observer_.Restart();
  progress_.Restart();
  now_ = point.now;
  restored_events_ = point.events;
  edits_ = point.edits;
  snapshots_ = point.snapshots;
  ending_ = point.ending;
  repeats_ending_ = false;
  wants_first_snapshot_ = config_.snapshot_at_start && point.now == 0 && point.events == 0;
  communicator_.Try([&] { fill(*store_); });
  engine_->Settle(now_);
  is_settled_ = true;
  taker_->NoteNewStates(now_);
}

void Run::Fail(std::exception_ptr failure) {
  failure_ = std::move(failure);
  for (const LocalLp lp : partition_.All()) store_->At(lp).intact = false;
}

Report Run::ReportSoFar() const {
  Report report;
  report.time = now_;
  report.committed_events = CommittedEvents();
  return report;
}

void Run::RequireReachable(Time end) const {
  RequireNoFailure();
  if (!(end >= now_)) {
    throw ConfigError(
        fmt::format("cannot run until time {}: the simulation is at time {}", end, now_));
  }
}

Report Run::Until(Time end) {
  const SignalAccess signals(NeedsSignals(config_));
  output_.Tables().SetWanted(communicator_.Any(output_.Tables().IsListening()));
  output_.WriteHeld();
  if (!is_settled_) Settle();
  // A period by the wall clock replaces the snapshots that would come by themselves.
  const bool by_time = config_.snapshot_every != kNever || config_.snapshot_period == kNever;
  if (!snapshots_ && by_time && observer_.IsWanted()) {
    snapshots_.emplace(config_.lps, config_.snapshot_every, now_, engine_->NextEventTime(),
                       CommittedEvents());
  }
  taker_->StartRun();
  trigger_.StartPeriod();
  progress_.StartClock();
  task_.StartIfIdle();
  const bool repeats = std::exchange(repeats_ending_, false) && ending_;
  const StopReason reason = repeats ? *ending_ : AdvanceOrFail(end);

  Report report = MakeReport();
  report.reason = reason;
  report.time = now_;
  WarnOfProcesses(report, model_, *store_, communicator_);
  if (reason != StopReason::kRequested) return report;
  stop_.Clear();
  for (const std::string& use :
       communicator_.AllGatherBytes(memory_->IsOver() ? DescribeMemory(*store_, *memory_) : "")) {
    if (use.empty()) continue;
    throw MemoryError(fmt::format("passed the memory limit of {:g} MiB at time {}: {}",
                                  static_cast<double>(memory_->Limit()) / (1 << 20), now_, use),
                      report);
  }
  return report;
}

Report Run::MakeReport() {
  Report report = GatherReport(*engine_, communicator_, progress_.StopClock());
  report.restored_events = restored_events_;
  report.committed_events += restored_events_;
  report.pending_events = progress_.MeanPending();
  report.snapshots = observer_.Count();
  audits_->AddTo(report);
  for (const auto& [lp_class, why] : model_.ignored_hooks) {
    report.warnings.push_back(fmt::format("{}: {}", TypeName(*lp_class), why));
  }
  if (!communicator_.Any(!config_.stats.Get().empty())) return report;
  report.timeline = progress_.Timeline();
  report.series = observer_.Rows().Sample();
  AddLeadingLps(report, *store_, communicator_);
  return report;
}

std::optional<std::string> Run::FlushFiles() {
  std::optional<std::string> failure = output_.Tables().Close();
  for (OutputFile* file : {&output_.File(), observer_.Rows().File(), output_.TraceFile()}) {
    if (file == nullptr) continue;
    file->Close();
    if (!failure) failure = file->Failure();
  }
  return failure;
}

StopReason Run::AdvanceOrFail(Time end) {
  try {
    try {
      const CpuBinding binding(store_->CallerCpus());
      const CrashHooks hooks(config_.contain);
      const std::unique_ptr<Engine, void (*)(Engine*)> ending(
          engine_.get(), [](Engine* engine) { engine->EndRun(); });
      ending_.reset();
      const StopReason reason = Advance(end);
      if (reason == StopReason::kOnGvt) ending_ = reason;
      store_->CheckSerialize(now_);
      taker_->NoteNewStates(now_);
      return reason;
    } catch (const std::bad_alloc&) {
      throw Error(fmt::format("out of memory after time {}: the system refused more than {} MiB{}",
                              now_, memory_->Total() >> 20, UnderUlimit()));
    }
  } catch (...) {
    failure_ = std::current_exception();
    if (!communicator_.HasFailedTogether()) communicator_.Abort(DescribeException());
    throw;
  }
}

StopReason Run::Advance(Time end) {
  const Time start = now_;
  audits_->StartRun(progress_.Seconds(), engine_->NextEventTime(), end);
  if (std::exchange(wants_first_snapshot_, false) && observer_.IsWanted() && TakeSnapshot()) {
    return StopReason::kOnGvt;
  }
  while (!communicator_.Any(stop_.ShouldStop())) {
    if (task_.Exists() && communicator_.Any(task_.IsDue())) task_.Run();
    const Time mark = snapshots_ ? snapshots_->NextMark() : kNever;
    const Time horizon = std::min({end, mark, audits_->Horizon()});
    const std::uint64_t most_events = snapshots_ ? snapshots_->MostEvents() : Goal::kAnyCount;
    const Ticks pause_at = std::min(audits_->PauseAt(progress_.Seconds()), task_.DueAt());
    const StopPoint reached =
        engine_->Advance(Goal{horizon, most_events, pause_at}.Less(restored_events_));
    now_ = std::max(now_, reached.time);
    observer_.RethrowFailure();
    if (reached.by_snapshot) return StopReason::kOnGvt;
    if (reached.paused) {
      audits_->TakeIfDue(progress_.Seconds(), now_, engine_->NextEventTime(), end);
      if (!communicator_.Any(trigger_.TakeDue().has_value())) continue;
      if (observer_.IsWanted() && TakeSnapshot()) return StopReason::kOnGvt;
      trigger_.StartPeriod();
      continue;
    }
    if (reached.halt && reached.halt->error) ThrowFor(*reached.halt);
    if (reached.halt) return *(ending_ = StopReason::kRequested);
    const std::uint64_t events = snapshots_ ? CommittedEvents() : 0;
    if (reached.time < horizon && events < most_events) break;

    const Time next = engine_->NextEventTime();
    if (next == kNever) {
      now_ = std::max(engine_->LastEventTime(), start);
      return StopReason::kNoEvents;
    }
    if ((reached.time == mark || events >= most_events) && snapshots_ &&
        snapshots_->Pass(events, reached.time, next) && TakeSnapshot()) {
      return StopReason::kOnGvt;
    }
    if (reached.time == end) return StopReason::kEndTime;
    if (now_ >= audits_->Horizon()) {
      audits_->TakeIfDue(progress_.Seconds(), now_, engine_->NextEventTime(), end);
    }
  }
  return StopReason::kRequested;
}

void Run::ThrowFor(const Halt& halt) {
  std::string backtrace;
  for (const std::string& part : communicator_.AllGatherBytes(FormatBacktrace(halt.frames))) {
    backtrace += part;
  }
  communicator_.FailTogether();
  const bool is_limit = memory_->Limit() != 0 && halt.cause == FailureCause::kOutOfMemory;
  throw ModelError(
      halt.lp, now_,
      *halt.error + (is_limit ? ", under memory-limit: " + DescribeMemory(*store_, *memory_) : ""),
      backtrace);
}

// True if the model asks to stop.
bool Run::TakeSnapshot() {
  const bool stop = taker_->Take(now_);
  const OutputFile* series = observer_.Rows().File();
  if (series != nullptr && series->Failure()) stop_.Request();
  return stop;
}

Series Run::TakeLastRow() {
  if (!observer_.IsWanted()) return {};
  const SignalAccess signals(NeedsSignals(config_));
  const CrashHooks hooks(config_.contain);
  observer_.Rows().EndFile();
  TakeSnapshot();
  return observer_.Rows().LastRow();
}

void Run::DestroyLps() {
  if (model_.destroy == nullptr || !store_) return;
  const SignalAccess signals(NeedsSignals(config_));
  const CrashHooks hooks(config_.contain);
  store_->Destroy(now_);
}

}  // namespace twcore
